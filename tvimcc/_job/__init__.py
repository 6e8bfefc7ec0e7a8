"""The job file: its keys, their checks, and the plants and expressions in it."""
