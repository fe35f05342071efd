"""The last minutes of a live bench, held in memory and read as a recording is."""
