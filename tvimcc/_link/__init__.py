"""The host's end of the serial link, and a simulated machine to stand at the other end."""
