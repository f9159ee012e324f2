"""What users import from `thalweg`."""
