"""What is done on a bench: sessions, check-ups, power captures, replays and the demo."""
