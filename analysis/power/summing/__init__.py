"""From events to the kinds, wake-ups, figures and warnings of a profile."""
