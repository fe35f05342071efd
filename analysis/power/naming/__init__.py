"""Names kinds of events from their shape and their timing, weighed together."""
