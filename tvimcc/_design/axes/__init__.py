"""What surrounds the loops: how axes act on each other, and the limits that guard them."""
