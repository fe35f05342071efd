"""The bytes of a finished recording, made in memory. h5py's usual calls would cost several times as much."""

import json
import secrets
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

import h5py
import numpy as np
from h5py import h5a, h5d, h5f, h5g, h5p, h5s, h5t  # pyright: ignore[reportAttributeAccessIssue]

from ..channel import ChannelSpec
from . import layout

_LOG_CHUNK = 4096


def finished_image(
    channels: Sequence[tuple[ChannelSpec, Mapping[str, np.ndarray]]], provenance: Mapping[str, Any], log: np.ndarray
) -> bytes:
    """Each channel comes with its datasets, by their paths in its group. Only the log can grow afterwards."""
    access = h5p.create(h5p.FILE_ACCESS)
    access.set_libver_bounds(h5f.LIBVER_V110, h5f.LIBVER_V110)
    access.set_fapl_core(1 << 16, backing_store=False)
    access.set_fclose_degree(h5f.CLOSE_STRONG)
    file = h5f.create(secrets.token_hex(8).encode(), h5f.ACC_EXCL, fapl=access)
    try:
        _fill(h5g.open(file, b"/"), channels, provenance, log)
        h5f.flush(file)
        return file.get_file_image()
    finally:
        file.close()


def _fill(
    root: Any,
    channels: Sequence[tuple[ChannelSpec, Mapping[str, np.ndarray]]],
    provenance: Mapping[str, Any],
    log: np.ndarray,
) -> None:
    _attribute(root, "format", layout.FORMAT_NAME)
    _attribute(root, "format_version", layout.PLAIN_VERSION)
    _attribute(root, "provenance", json.dumps(provenance))
    samples, segments = (tuple(len(datasets[name]) for _, datasets in channels) for name in ("samples", "segments"))
    commit = layout.Commit(1, 0, len(log), samples, segments).row()
    _dataset(root, "commits", np.stack([commit, commit]), None)
    _dataset(root, "log", log, (_LOG_CHUNK,), grows=True)
    ordered = h5p.create(h5p.GROUP_CREATE)
    ordered.set_link_creation_order(h5p.CRT_ORDER_TRACKED | h5p.CRT_ORDER_INDEXED)
    all_channels = h5g.create(root, b"channels", gcpl=ordered)
    for index, (spec, datasets) in enumerate(channels):
        group = h5g.create(all_channels, str(index).encode())
        for key, value in layout.attributes_of(spec).items():
            _attribute(group, key, value)
        h5g.create(group, b"summaries")
        for name, rows in datasets.items():
            # In a chunk, though only one: recovery asks each dataset where its chunks lie.
            _dataset(group, name, rows, (max(len(rows), 1), *rows.shape[1:]), grows=not len(rows))


def _attribute(owner: Any, key: str, value: str | float) -> None:
    if isinstance(value, str):
        data = np.array(layout.text_bytes(value))
        kind = _text_type(data.itemsize)
    else:
        data = np.array(value)
        kind = _type(data.dtype)
    h5a.create(owner, key.encode(), kind, _space((), False)).write(data, kind)


def _dataset(owner: Any, name: str, rows: np.ndarray, chunk: tuple[int, ...] | None, *, grows: bool = False) -> None:
    kind = _type(rows.dtype)
    dataset = h5d.create(owner, name.encode(), kind, _space(rows.shape, grows), _storage(chunk))
    if len(rows):
        dataset.write(h5s.ALL, h5s.ALL, np.ascontiguousarray(rows), kind)


@cache
def _type(dtype: np.dtype) -> Any:
    return h5t.py_create(dtype, logical=True)


@lru_cache(256)
def _text_type(length: int) -> Any:
    return h5t.py_create(h5py.string_dtype("utf-8", length), logical=True)


@lru_cache(64)
def _space(shape: tuple[int, ...], grows: bool) -> Any:
    if not shape:
        return h5s.create(h5s.SCALAR)
    return h5s.create_simple(shape, (h5s.UNLIMITED, *shape[1:]) if grows else shape)


@lru_cache(64)
def _storage(chunk: tuple[int, ...] | None) -> Any:
    storage = h5p.create(h5p.DATASET_CREATE)
    storage.set_obj_track_times(False)
    if chunk:
        storage.set_chunk(chunk)
        storage.set_fill_time(h5d.FILL_TIME_NEVER)
    return storage
