"""The Harvest and Activity pages: settings on the left, and a sheet of results on the right."""
