"""Wires a problem, a race and a session together, for the commands and for Python alike."""
