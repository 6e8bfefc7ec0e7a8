"""From logs and frequency responses to a model of each axis, with its uncertainty."""
