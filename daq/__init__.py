"""Channels, blocks, labels, the recorder and the HDF5 store."""

from .acquisition import Acquisition
from .channel import Block, Calibration, ChannelSpec, Role
from .clock import Clock
from .errors import HarvestbenchError, InputError, InstrumentError, Notice, StorageError
from .formats.exporting import export, to_dataframe
from .formats.importing import import_file, open_recording
from .formats.label_tables import read_labels, write_labels
from .formats.options import ImportOptions
from .labels import Label, LabelLog, Mark
from .recorder import Recorder
from .source import Connection, Source
from .store.recording import Recording
from .store.stored_channel import Channel, Envelope, Statistics
from .store.timebase import Gap
from .store.writer import RecordingWriter

__all__ = [
    "Acquisition",
    "Block",
    "Calibration",
    "Channel",
    "ChannelSpec",
    "Clock",
    "Connection",
    "Envelope",
    "Gap",
    "HarvestbenchError",
    "ImportOptions",
    "InputError",
    "InstrumentError",
    "Label",
    "LabelLog",
    "Mark",
    "Notice",
    "Recorder",
    "Recording",
    "RecordingWriter",
    "Role",
    "Source",
    "Statistics",
    "StorageError",
    "export",
    "import_file",
    "open_recording",
    "read_labels",
    "to_dataframe",
    "write_labels",
]
