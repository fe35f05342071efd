"""The options, the reading of files and the output that all commands share."""
