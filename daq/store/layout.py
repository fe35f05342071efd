"""Names and types of everything in a recording, and the empty file that a recording starts as."""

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

FORMAT_NAME = "harvestbench"
FORMAT_VERSION = 1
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
class Commit:
    """How much of the file is known to be on disk. Nothing past these lengths is ever read."""

    number: int
    file_bytes: int
    log_bytes: int
    samples: tuple[int, ...]
    segments: tuple[int, ...]

    def row(self) -> np.ndarray:
        body = np.array([self.number, self.file_bytes, self.log_bytes, *self.samples, *self.segments], "<i8")
        return np.append(body, zlib.crc32(body.tobytes()))

    def lengths(self, file: Any) -> dict[str, int]:
        """Of every dataset that grows, by its path."""
        found = {"log": self.log_bytes}
        for index, (samples, segments) in enumerate(zip(self.samples, self.segments, strict=True)):
            group = file[path := f"channels/{index}"]
            found |= {f"{path}/{name}": samples for name in ("samples", "times") if name in group}
            found |= {f"{path}/summaries/{size}": summary_rows(samples, int(size)) for size in group["summaries"]}
            found[f"{path}/segments"] = segments
        return found

    @classmethod
    def latest(cls, rows: np.ndarray) -> "Commit":
        """Commits take turns in two rows, so that one is whole even while the other is being written."""
        whole = [row for row in rows.astype("<i8") if zlib.crc32(row[:-1].tobytes()) == row[-1]]
        number, file_bytes, log_bytes, *lengths, _ = max(whole, key=lambda row: row[0]).tolist()
        channels = len(lengths) // 2
        return cls(number, file_bytes, log_bytes, tuple(lengths[:channels]), tuple(lengths[channels:]))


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


def create_empty(
    path: Path, channels: Sequence[ChannelSpec], provenance: Mapping[str, Any], sizes: Sequence[int] = SUMMARY_SIZES
) -> None:
    """Makes every object that the file will ever hold; none can be added while others may be reading."""
    with h5py.File(path, "w", libver=HDF5_VERSIONS, locking=False) as file:
        _write_text(file, "format", FORMAT_NAME)
        file.attrs["format_version"] = FORMAT_VERSION
        _write_text(file, "provenance", json.dumps(provenance))
        nothing = (0,) * len(channels)
        file["commits"] = np.stack([Commit(0, 0, 0, nothing, nothing).row()] * 2)
        _growing(file, "log", np.uint8, 4096)
        all_channels = file.create_group("channels", track_order=True)
        for index, spec in enumerate(channels):
            group = all_channels.create_group(str(index))
            for key, value in attributes_of(spec).items():
                _write_text(group, key, value) if isinstance(value, str) else group.attrs.create(key, value)
            chunk = 1 << min(max(int(spec.rate_hz).bit_length() + 1, 11), 18)
            _growing(group, "samples", spec.dtype, chunk)
            if spec.timed:
                _growing(group, "times", np.float64, chunk)
            _growing(group, "segments", SEGMENT, 32)
            summaries = group.create_group("summaries")
            for size in sizes:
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
