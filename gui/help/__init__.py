"""The Help menu: the keys, and the guides."""
