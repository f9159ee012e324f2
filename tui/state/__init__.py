"""What is being watched."""
