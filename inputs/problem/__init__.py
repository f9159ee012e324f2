"""What makes a problem of a built model: its objective, its errors and its stages."""
