"""A bench: its file, and the simulators that stand in for its instruments."""
