"""The study of what one objective costs in another."""
