"""The session folder: how a race is recorded, read, controlled and compared."""
