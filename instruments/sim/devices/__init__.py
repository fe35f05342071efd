"""Simulated devices under test, and the playing of recordings."""
