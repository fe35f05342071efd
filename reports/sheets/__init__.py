"""Results of the harvest and activity analyses, laid out once for the terminal, the window and the report."""
