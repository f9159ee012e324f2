"""Studies of how sure a fit is."""
