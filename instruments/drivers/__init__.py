"""Drivers: each turns an instrument's wire protocol into a `daq.Source`."""
