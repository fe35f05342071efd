"""Cuts a trace into events, settling and rest."""
