"""The public functions and classes, which take a job, a design or a path alike."""
