"""Makes up events, shows them to made-up benches, and trains the shape network on them. Profiling needs none of it."""
