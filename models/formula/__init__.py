"""Typed formulas. The text is parsed into whitelisted operations, and never run as Python."""
