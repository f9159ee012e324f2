"""What a problem file and a PEST case share in describing an outside program."""
