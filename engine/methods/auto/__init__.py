"""`auto`, and the tactics that only it uses."""
