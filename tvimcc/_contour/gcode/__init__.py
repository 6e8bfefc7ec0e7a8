"""G-code programs, read as LinuxCNC reads them."""
