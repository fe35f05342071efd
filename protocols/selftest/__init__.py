"""Checks an instrument's scale, offset and time base against a signal that every bench has."""
