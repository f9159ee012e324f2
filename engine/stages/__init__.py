"""Calibration in stages: each frees some parameters, for all rows at once or group by group."""
