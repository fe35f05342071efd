"""Microcontrollers that print or frame their readings on a serial port."""
