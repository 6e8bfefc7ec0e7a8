"""The C core on the desk: its tables, and the binding that steps it."""
