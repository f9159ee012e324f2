"""Racers, trials and sessions side by side."""
