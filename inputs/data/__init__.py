"""The columns that a model reads."""
