"""Loops that keep their bounds on a whole set of plants: measured, varying or resonant."""
