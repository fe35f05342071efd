"""The window. This is the only package that imports Qt, and `system` does not even do that."""
