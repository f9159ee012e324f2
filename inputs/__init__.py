"""Problem files and data tables in, a checked problem out."""
