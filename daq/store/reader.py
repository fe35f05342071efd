"""The one open handle that all channels of a file read through, however often it is refreshed."""

import os
import threading

import numpy as np

from .handle import Handle


class Reader:
    """Committed rows never change, so a later handle gives an earlier channel just what its own would have."""

    def __init__(self, handle: Handle) -> None:
        self.handle = handle
        self.lock = threading.RLock()

    def read(self, name: str, first: int, stop: int) -> np.ndarray:
        with self.lock:
            return self.handle.read(name, first, stop)

    def is_on_file_of(self, handle: Handle) -> bool:
        return not self.handle.closed and os.path.samestat(self.handle.status, handle.status)

    def move_to(self, handle: Handle) -> None:
        with self.lock:
            earlier, self.handle = self.handle, handle
            earlier.close()

    def close(self) -> None:
        with self.lock:
            self.handle.close()
