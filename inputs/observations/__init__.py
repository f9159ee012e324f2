"""The series that are scored, and how a model's output is brought to their rows."""
