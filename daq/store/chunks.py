"""Reads a dataset of small chunks, one chunk at a time. HDF5 would take longer to work out their parts."""

import math
from collections import OrderedDict
from typing import Any

import numpy as np

from .compression import filters_of, inflated, is_compressed

_KEPT_BYTES = 2 << 20


class ChunkReader:
    """The first `length` rows. The last of them may be `waiting`, and not in the dataset."""

    def __init__(self, dataset: Any, length: int, waiting: bytes = b"") -> None:
        self._id, self._length, self._waiting = dataset.id, length, waiting
        self._dtype, (self._rows, *self._row) = dataset.dtype, dataset.chunks
        self._compressed, self._shuffled_size = is_compressed(dataset), dataset.shuffle * self._dtype.itemsize
        self._stored = length - len(waiting) // self._dtype.itemsize
        self._most_kept = _KEPT_BYTES // (math.prod(dataset.chunks) * self._dtype.itemsize)
        self._kept: OrderedDict[int, bytes | bytearray] = OrderedDict()  # panning and zooming go over the same ones
        if dataset.shape[0] < self._stored:
            raise ValueError(f"{dataset.name} is shorter than was recorded")

    @staticmethod
    def can_read(dataset: Any) -> bool:
        whole_rows = dataset.chunks and dataset.chunks[1:] == dataset.shape[1:]
        return bool(whole_rows) and (not filters_of(dataset) or is_compressed(dataset))

    def read(self, first: int, stop: int) -> np.ndarray:
        if stop > self._length:
            raise ValueError("more was asked for than was recorded")
        starts = range(first - first % self._rows, stop, self._rows)
        chunks = map(self._kept_chunk if len(starts) <= self._most_kept else self._chunk, starts)
        rows = np.frombuffer(bytearray().join(chunks), self._dtype).reshape(-1, *self._row)
        return rows[first - starts.start : stop - starts.start]

    def _kept_chunk(self, start: int) -> bytes | bytearray:
        chunk = self._kept[start] = self._kept.pop(start, None) or self._chunk(start)
        if len(self._kept) > self._most_kept:
            self._kept.popitem(last=False)
        return chunk

    def _chunk(self, start: int) -> bytes | bytearray:
        if start >= self._stored:
            return self._waiting
        skipped_filters, stored = self._id.read_direct_chunk((start, *[0] * len(self._row)))
        if skipped_filters:
            raise ValueError("another program has rewritten a chunk")
        return inflated(stored, self._shuffled_size) if self._compressed else stored
