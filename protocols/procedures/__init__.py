"""What is done on a bench: guided sessions, power captures, replays and the demo."""
