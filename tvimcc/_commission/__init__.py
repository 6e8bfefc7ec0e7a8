"""Measuring a machine over the link: from a bare machine to its logs, or a loop's real margins."""
