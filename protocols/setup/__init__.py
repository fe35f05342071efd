"""A bench: its file, its connected instruments, and the simulators that stand in for them."""
