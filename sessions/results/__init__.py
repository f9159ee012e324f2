"""What a session has found, and how far it can be trusted."""
