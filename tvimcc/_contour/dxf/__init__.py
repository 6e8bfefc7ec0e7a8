"""DXF drawings, read by their group codes alone, so that versions and markers do not matter."""
