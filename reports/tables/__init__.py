"""A session's data as tables to compute with."""
