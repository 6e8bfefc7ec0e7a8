"""A contour controller for precision machines."""
