"""A folder of other programs' files, imported as a study."""
