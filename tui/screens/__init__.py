"""A screen to a file: which panels it has, and what its keys do."""
