"""Parts: planned motion as bytes, which the firmware of a machine takes at run time."""
