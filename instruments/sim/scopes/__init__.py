"""Simulated oscilloscopes: one acquisition model, and each family's commands and codes on top."""
