"""The commands that measure, compare and check what firmware spends."""
