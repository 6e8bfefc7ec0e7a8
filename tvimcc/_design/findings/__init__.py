"""What a finished design tells its user."""
