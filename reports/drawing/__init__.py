"""Draws the charts of a sheet with matplotlib."""
