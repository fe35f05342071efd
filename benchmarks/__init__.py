"""Speed, memory and durability, measured. `python -m benchmarks --help` says how."""
