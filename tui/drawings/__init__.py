"""What the panels show. Each is a plain function of a moment and a size, free of Textual."""
