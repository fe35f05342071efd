"""One reader of the lines that sketches print, for a serial port and a saved log alike. docs/lines.md has its rules."""
