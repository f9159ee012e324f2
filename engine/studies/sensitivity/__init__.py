"""Studies of which parameters matter."""
