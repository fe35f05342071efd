"""One entry for each model of instrument. `catalogue` lists them, and everything else reads from it."""
