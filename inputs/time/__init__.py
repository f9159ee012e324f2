"""When rows are, and how the rows of two records are paired."""
