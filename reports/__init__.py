"""A session as text, CSV, Excel, Word or HTML."""
