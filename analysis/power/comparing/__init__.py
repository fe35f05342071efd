"""The parts of a comparison: the two means, each row's change, and what is new or has stopped."""
