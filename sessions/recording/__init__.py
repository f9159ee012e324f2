"""Writes a session while its race runs."""
