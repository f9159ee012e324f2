"""The keys of each section of a problem file, and their checks."""
