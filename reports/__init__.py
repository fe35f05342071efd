"""Each result is laid out once, as a sheet, which the terminal, the window and the HTML report all show."""
