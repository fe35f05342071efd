"""Variable activity recognition duration (Lee and Kim, 2016): sampling less while nothing changes."""
