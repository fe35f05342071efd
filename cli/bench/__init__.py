"""The commands that work with instruments, real or simulated, and those that open the window."""
