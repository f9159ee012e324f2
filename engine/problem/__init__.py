"""What is calibrated: a model, its parameters, and what makes one run better than another."""
