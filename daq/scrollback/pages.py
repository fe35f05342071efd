"""Rows that grow at one end and are let go at the other."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np


@dataclass(frozen=True)
class Pages:
    """Each change makes a new one, and no row is ever written twice. So a reader needs neither a lock nor a copy.

    Only the newest may be appended to. Row 0 is the oldest that is kept, and lies `skipped` rows into the first page.
    """

    dtype: Any
    page_shape: tuple[int, ...]
    pages: tuple[np.ndarray, ...] = ()
    skipped: int = 0
    length: int = 0

    def appended(self, rows: np.ndarray) -> Self:
        size, pages, done = self.page_shape[0], self.pages, 0
        while done < len(rows):
            page, at = divmod(self.skipped + self.length + done, size)
            if page == len(pages):
                pages = (*pages, np.empty(self.page_shape, self.dtype))
            part = rows[done : done + size - at]
            pages[page][at : at + len(part)] = part
            done += len(part)
        return replace(self, pages=pages, length=self.length + done)

    def without_first(self, count: int) -> Self:
        whole, skipped = divmod(self.skipped + count, self.page_shape[0])
        return replace(self, pages=self.pages[whole:], skipped=skipped, length=self.length - count)

    def read(self, first: int, stop: int) -> np.ndarray:
        size, first, stop = self.page_shape[0], first + self.skipped, min(stop, self.length) + self.skipped
        parts = [
            self.pages[n][max(first - n * size, 0) : stop - n * size] for n in range(first // size, -(-stop // size))
        ]
        return np.concatenate([np.empty((0, *self.page_shape[1:]), self.dtype), *parts])
