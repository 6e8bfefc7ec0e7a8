"""Contours from files: G-code, DXF, SVG and point lists."""
