"""One reader for all tables: it finds the numbers, their names and units, and the time axis."""

from .reader import read_text_table

__all__ = ["read_text_table"]
