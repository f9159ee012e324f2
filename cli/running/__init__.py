"""Starts, follows and leaves a run."""
