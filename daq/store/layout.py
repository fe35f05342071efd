"""Names and types of everything in a recording, and the empty file that a recording starts as."""

import io
import json
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from h5py import h5a, h5d, h5g, h5t  # pyright: ignore[reportAttributeAccessIssue]

from ..channel import ChannelSpec, Role
from . import compression

FORMAT_NAME = "harvestbench"
FORMAT_VERSION = 2
PLAIN_VERSION = 1  # what a file with no compressed channel has, so that earlier releases open it
HDF5_VERSIONS = ("v110", "v110")  # the oldest that can be read while it is written

CAUSE_BYTES = 120
SEGMENT = np.dtype(
    [
        ("first", "<i8"),
        ("start_s", "<f8"),
        ("rate_hz", "<f8"),
        ("calibration", "<f8", (4,)),
        ("clip_low", "<f8"),
        ("clip_high", "<f8"),
        ("gap_cause", f"S{CAUSE_BYTES}"),
    ]
)
SUMMARY_COLUMNS = ("min", "max", "sum", "seconds", "integral", "square_integral")
SUMMARY_SIZES = tuple(128 * 4**level for level in range(9))


@dataclass(frozen=True)
class Storage:
    """How one channel is kept."""

    compressed: bool = False
    summary_sizes: Sequence[int] = SUMMARY_SIZES

    @classmethod
    def small_for(cls, spec: ChannelSpec) -> "Storage":
        """An instrument's raw words are seldom looked at, and their finest summaries would be half of their size."""
        if not compression.is_worth_it(spec):
            return cls()
        return cls(True, SUMMARY_SIZES[spec.is_raw_words :])

    @classmethod
    def of(cls, group: Any) -> "Storage":
        return cls(compression.is_compressed(group["samples"]), sorted(summary_sizes(group)))


@dataclass(frozen=True)
class Commit:
    """How much of the file is known to be on disk. Nothing past these lengths is ever read.

    In version 2, `waiting` has the bytes of each channel's last samples, which are counted but not yet in its dataset.
    """

    number: int
    file_bytes: int
    log_bytes: int
    samples: tuple[int, ...]
    segments: tuple[int, ...]
    waiting: tuple[bytes, ...] = ()
    room_bytes: int = 0  # for all that may wait

    def row(self) -> np.ndarray:
        counts = [self.number, self.file_bytes, self.log_bytes, *self.samples, *self.segments, *map(len, self.waiting)]
        waiting = np.frombuffer(b"".join(self.waiting).ljust(self.room_bytes, b"\0"), "<i8")
        body = np.concatenate([counts, waiting], dtype="<i8")
        return np.append(body, zlib.crc32(body.tobytes()))

    def waiting_in(self, name: str) -> bytes:
        """For the dataset with that path."""
        match name.split("/"):
            case ["channels", index, "samples"] if self.waiting:
                return self.waiting[int(index)]
        return b""

    def lengths(self, file: Any) -> dict[str, int]:
        """Of every dataset that grows, by its path."""
        found = {"log": self.log_bytes}
        for index, (samples, segments) in enumerate(zip(self.samples, self.segments, strict=True)):
            group = file[path := f"channels/{index}"]
            found |= {f"{path}/{name}": samples for name in ("samples", "times") if name in group}
            found |= {f"{path}/summaries/{size}": summary_rows(samples, size) for size in summary_sizes(group)}
            found[f"{path}/segments"] = segments
        return found

    @classmethod
    def latest(cls, file: Any) -> "Commit":
        """Commits take turns in two rows, so that one is whole even while the other is being written."""
        whole = [row for row in file["commits"][:].astype("<i8") if zlib.crc32(row[:-1].tobytes()) == row[-1]]
        row, channels = max(whole, key=lambda row: row[0]), len(file["channels"])
        head, samples, segments, sizes, room = np.split(row[:-1], 3 + channels * np.arange(4))
        number, file_bytes, log_bytes = head.tolist()
        waiting = tuple(map(io.BytesIO(room.tobytes()).read, sizes.tolist()))
        return cls(
            number, file_bytes, log_bytes, tuple(samples.tolist()), tuple(segments.tolist()), waiting, room.nbytes
        )


def summary_rows(samples: int, size: int) -> int:
    """Rows sure to exist. The newest sample waits, for its duration may depend on the next one's time."""
    return max(samples - 1, 0) // size


def datasets_of(spec: ChannelSpec, sizes: Sequence[int] = SUMMARY_SIZES) -> list[str]:
    """By their paths in the channel's group."""
    return ["samples", *["times"] * spec.timed, "segments", *(f"summaries/{size}" for size in sizes)]


def attributes_of(spec: ChannelSpec) -> dict[str, str | float]:
    texts = {key: getattr(spec, key) for key in ("name", "unit", "role", "instrument")}
    return texts | {key: float(value) for key in ("rate_hz", "shunt_ohm") if (value := getattr(spec, key)) is not None}


def log_bytes(entries: Iterable[Mapping[str, Any]]) -> np.ndarray:
    return np.frombuffer("".join(json.dumps(entry) + "\n" for entry in entries).encode("ascii"), np.uint8)


def text_bytes(text: str) -> bytes:
    return text.replace("\0", "").encode(errors="replace")


def create_empty(path: Path, channels: Sequence[tuple[ChannelSpec, Storage]], provenance: Mapping[str, Any]) -> None:
    """Makes every object that the file will ever hold; none can be added while others may be reading."""
    room_bytes = compression.CHUNK_BYTES * sum(storage.compressed for _, storage in channels)
    with h5py.File(path, "w", libver=HDF5_VERSIONS, locking=False) as file:
        _write_text(file, "format", FORMAT_NAME)
        file.attrs["format_version"] = FORMAT_VERSION if room_bytes else PLAIN_VERSION
        _write_text(file, "provenance", json.dumps(provenance))
        nothing, waiting = (0,) * len(channels), (b"",) * len(channels) if room_bytes else ()
        file["commits"] = np.stack([Commit(0, 0, 0, nothing, nothing, waiting, room_bytes).row()] * 2)
        _growing(file, "log", np.uint8, 4096)
        all_channels = file.create_group("channels", track_order=True)
        for index, (spec, storage) in enumerate(channels):
            group = all_channels.create_group(str(index))
            for key, value in attributes_of(spec).items():
                _write_text(group, key, value) if isinstance(value, str) else group.attrs.create(key, value)
            chunk = 1 << min(max(int(spec.rate_hz).bit_length() + 1, 11), 18)
            if storage.compressed:
                group.create_dataset("samples", (0,), spec.dtype, maxshape=(None,), **compression.storage_of(spec))
                chunk //= 16  # or the summaries' unused room would outweigh the samples of a short recording
            else:
                _growing(group, "samples", spec.dtype, chunk)
            if spec.timed:
                _growing(group, "times", np.float64, chunk)
            _growing(group, "segments", SEGMENT, 32)
            summaries = group.create_group("summaries")
            for size in storage.summary_sizes:
                rows = max(min(chunk * 1024 // size, chunk // 64), 64)
                _growing(summaries, str(size), np.float64, rows, (len(SUMMARY_COLUMNS),))


def read_spec(group: Any) -> ChannelSpec:
    attrs = group.attrs
    return ChannelSpec(
        name=read_text(group, "name"),
        unit=read_text(group, "unit"),
        rate_hz=float(attrs["rate_hz"]),
        dtype=h5d.open(group.id, b"samples").dtype.name,
        role=Role(read_text(group, "role")),
        timed="times" in group,
        instrument=read_text(group, "instrument"),
        shunt_ohm=float(attrs["shunt_ohm"]) if "shunt_ohm" in attrs else None,
    )


def read_text(owner: Any, key: str) -> str:
    # By h5py's low-level calls, as the usual ones take seconds over a thousand channels.
    if not h5a.exists(owner.id, key.encode()):
        return ""
    kind = (attribute := h5a.open(owner.id, key.encode())).get_type()
    if not isinstance(kind, h5t.TypeStringID) or kind.is_variable_str() or attribute.shape != ():
        return ""
    attribute.read(text := np.zeros((), f"S{kind.get_size()}"), kind)
    return text.item().decode(errors="replace")


def summary_sizes(group: Any) -> list[int]:
    return list(map(int, h5g.open(group.id, b"summaries")))


def _write_text(owner: Any, key: str, text: str) -> None:
    # Of fixed length: HDF5 keeps other strings where there is no checksum, and can loop for ever on damage there.
    data = text_bytes(text)
    owner.attrs.create(key, data, dtype=h5py.string_dtype("utf-8", max(len(data), 1)))


def _growing(group: h5py.Group, name: str, dtype: Any, chunk: int, row: tuple[int, ...] = ()) -> None:
    group.create_dataset(name, (0, *row), dtype, maxshape=(None, *row), chunks=(chunk, *row), fill_time="never")
