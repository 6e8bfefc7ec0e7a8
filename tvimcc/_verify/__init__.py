"""Replay a closed-loop run on a target, and compare it with the desk bit for bit."""
