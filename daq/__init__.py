"""Channels, blocks, labels, the recorder and the HDF5 store."""

from typing import TYPE_CHECKING

from .lazy import on_first_use

if TYPE_CHECKING:
    from .channel import Block, Calibration, ChannelSpec, Role
    from .errors import HarvestbenchError, InputError, InstrumentError, Notice, StorageError
    from .formats.exporting import export, to_dataframe
    from .formats.importing import import_file, open_recording
    from .formats.label_tables import read_labels, write_labels
    from .formats.options import ImportOptions
    from .labels import Label, LabelLog, Mark
    from .recorder import Recorder
    from .recordings import each_recording
    from .store.recording import Recording
    from .store.stored_channel import Channel, Envelope, Statistics
    from .store.timebase import Gap
    from .store.writer import RecordingWriter

__all__ = [
    "Block",
    "Calibration",
    "Channel",
    "ChannelSpec",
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
    "Statistics",
    "StorageError",
    "each_recording",
    "export",
    "import_file",
    "open_recording",
    "read_labels",
    "to_dataframe",
    "write_labels",
]

__getattr__ = on_first_use(
    __name__,
    {
        ".channel": "Block Calibration ChannelSpec Role",
        ".errors": "HarvestbenchError InputError InstrumentError Notice StorageError",
        ".formats.exporting": "export to_dataframe",
        ".formats.importing": "import_file open_recording",
        ".formats.label_tables": "read_labels write_labels",
        ".formats.options": "ImportOptions",
        ".labels": "Label LabelLog Mark",
        ".recorder": "Recorder",
        ".recordings": "each_recording",
        ".store.recording": "Recording",
        ".store.stored_channel": "Channel Envelope Statistics",
        ".store.timebase": "Gap",
        ".store.writer": "RecordingWriter",
    },
)
