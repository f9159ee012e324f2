"""Many calibrations as one run: setting it up, the work on each member, and sharing that out."""
