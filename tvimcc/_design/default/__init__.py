"""The default law: an observer with state feedback, and an internal model that turns."""
