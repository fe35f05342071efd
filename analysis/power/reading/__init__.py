"""A channel read as a current, and single events read back from it."""
