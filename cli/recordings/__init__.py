"""The commands that describe, convert and mend files."""
