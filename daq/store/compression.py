"""Samples in HDF5's own gzip chunks, each of which is written once, when it is full.

The samples that do not fill a chunk yet are `waiting`. Every commit holds them, so a kill loses none of them.
"""

import zlib
from typing import Any

import deflate
import numpy as np
from h5py import h5z  # pyright: ignore[reportAttributeAccessIssue]

from ..channel import ChannelSpec

CHUNK_BYTES = 1 << 14  # every view inflates a chunk at each of its ends
_RATES_HZ = (10e3, 500e3)  # a slower channel is small anyway, and a faster one might not be compressed in time
# Currents from a converter's few codes repeat as whole floats. In raw words, it is each byte that repeats.
_FILTERS = {"float32": {"compression_opts": 4}, "uint32": {"shuffle": True}, "uint8": {}}


def is_worth_it(spec: ChannelSpec) -> bool:
    """16-bit codes would shrink too little to make up for their slower views."""
    return np.dtype(spec.dtype).name in _FILTERS and _RATES_HZ[0] <= spec.rate_hz <= _RATES_HZ[1] and not spec.timed


def storage_of(spec: ChannelSpec) -> dict[str, Any]:
    """As h5py's `create_dataset` takes it."""
    dtype = np.dtype(spec.dtype)
    chunks = (CHUNK_BYTES // dtype.itemsize,)
    return {"chunks": chunks, "compression": "gzip", "compression_opts": 1} | _FILTERS[dtype.name]


def filters_of(dataset: Any) -> list[int]:
    storage = dataset.id.get_create_plist()
    return [storage.get_filter(index)[0] for index in range(storage.get_nfilters())]


def is_compressed(dataset: Any) -> bool:
    """In our own way, and not as another program may have repacked it."""
    ours = filters_of(dataset) in ([h5z.FILTER_DEFLATE], [h5z.FILTER_SHUFFLE, h5z.FILTER_DEFLATE])
    return ours and dataset.chunks == (CHUNK_BYTES // dataset.dtype.itemsize,)


class Deflater:
    """Appends to a dataset. HDF5 would write a part of a chunk again and again, and free none of the old copies."""

    def __init__(self, dataset: Any, waiting: bytes) -> None:
        self._id, self._dtype, self.waiting = dataset.id, dataset.dtype, waiting
        self._shuffles, self._level = dataset.shuffle, dataset.compression_opts

    def append(self, samples: np.ndarray) -> None:
        data = memoryview(self.waiting + samples.astype(self._dtype, copy=False).tobytes())
        whole = len(data) - len(data) % CHUNK_BYTES
        self._write(data[:whole])
        self.waiting = bytes(data[whole:])

    def finish(self) -> None:
        """Nothing can be appended after this."""
        self._write(memoryview(self.waiting))
        self.waiting = b""

    def _write(self, data: memoryview) -> None:
        if not data:
            return
        (length,), size = self._id.shape, self._dtype.itemsize
        self._id.set_extent((length + len(data) // size,))
        for first in range(0, len(data), CHUNK_BYTES):
            chunk = bytes(data[first : first + CHUNK_BYTES]).ljust(CHUNK_BYTES, b"\0")
            if self._shuffles:
                chunk = np.frombuffer(chunk, np.uint8).reshape(-1, size).T.tobytes()
            self._id.write_direct_chunk((length + first // size,), zlib.compress(chunk, self._level))


def inflated(stored: bytes, shuffled_size: int) -> bytes | bytearray:
    """One chunk, by libdeflate, which is three times as quick as the zlib that HDF5 would use."""
    try:
        chunk = deflate.zlib_decompress(stored, CHUNK_BYTES)
    except deflate.DeflateError:
        chunk = b""
    if len(chunk) != CHUNK_BYTES:
        raise ValueError("a chunk of samples fails its checksum")
    if shuffled_size:
        return np.stack(list(np.frombuffer(chunk, np.uint8).reshape(shuffled_size, -1)), 1).tobytes()
    return chunk
