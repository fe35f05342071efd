"""The Set up page. It edits a bench as the tables that its file holds."""
