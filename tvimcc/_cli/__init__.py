"""The command line. It loads nothing heavy until a command runs."""

from tvimcc._cli.app import main

__all__ = ["main"]
