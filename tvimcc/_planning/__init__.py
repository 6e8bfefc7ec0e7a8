"""From a drawing, a program or a point list to the motion of every axis."""
