"""SVG drawings, read as a browser draws them."""
