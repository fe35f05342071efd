"""Drivers: each turns an instrument's wire protocol into a `daq.Source`."""

from ...daq.clock import Clock
from ...daq.source import Source
from ..config import InstrumentConfig, LoggerConfig, NiConfig, Ppk2Config, ScopeConfig
from .links.transcript import Transcript


def make_source(config: InstrumentConfig, clock: Clock, transcript: Transcript | None = None) -> Source:
    """Imports only the driver that is needed: their libraries are slow to load."""
    if isinstance(config, ScopeConfig):
        from .scopes.source import ScopeSource

        return ScopeSource(config, clock, transcript)
    if isinstance(config, LoggerConfig):
        from .logger.source import SerialLogger

        return SerialLogger(config, clock, transcript)
    if isinstance(config, NiConfig):
        from .ni.source import NiDaq

        return NiDaq(config, clock, transcript)
    if isinstance(config, Ppk2Config):
        from .ppk2.source import Ppk2

        return Ppk2(config, clock, transcript)
    raise TypeError(f"no driver for {type(config).__name__}")
