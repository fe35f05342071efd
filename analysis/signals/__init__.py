"""Channels as the analyses read them: found by role, resampled, buffered live, or as a spectrum."""
