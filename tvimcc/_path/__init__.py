"""The path as the core follows it: quintic pieces."""
