"""Every call that depends on the operating system. Importing it needs none of them."""
