"""Oscilloscopes: one source, and a small dialect for each family."""
