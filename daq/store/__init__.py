"""The HDF5 recording format. docs/format.md specifies it."""
