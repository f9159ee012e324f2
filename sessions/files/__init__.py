"""How values, journals and checkpoints are written and read."""
