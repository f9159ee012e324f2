"""What to draw, as data. The terminal, the web page and the office charts each draw it."""
