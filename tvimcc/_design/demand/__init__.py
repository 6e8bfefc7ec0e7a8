"""What the motion asks of the axes, before any gain is chosen."""
