"""Parsers of many lines at once. They give the same floats, bit for bit, and None for lines that they cannot read."""
