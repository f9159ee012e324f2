"""An existing PEST case, read as a problem."""
