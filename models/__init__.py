"""What is calibrated, a file a model. Imports only the engine."""
