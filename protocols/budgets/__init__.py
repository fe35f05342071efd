"""What firmware may spend, and what it is taken to spend."""
