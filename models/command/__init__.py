"""An outside program as a model: write its input files, run it, and read its output files."""
