"""A process that does nothing but empty a serial port into a pipe. It is run by its path, and imports nothing of ours.

A port holds only some milliseconds of a fast stream, and gives as little as 1,020 bytes a read. A thread would have to
win Python's lock again after each read, and beside a busy window that takes longer than the port can wait.
"""

import os
import select
import sys

_MOST_KEPT_BYTES = 64 << 20


def pump(port: int, read_bytes: int) -> None:
    """Until the port fails, or the parent closes our standard input, as it also does by dying."""
    parent, pipe, kept, ports = sys.stdin.fileno(), sys.stdout.fileno(), bytearray(), [port]
    os.set_blocking(pipe, False)
    os.write(pipe, b"!")
    while ports or kept:
        readable, writable, _ = select.select([parent, *ports], [pipe] * bool(kept), [])
        if parent in readable:
            return
        if readable:
            try:
                data = os.read(port, read_bytes)
            except BlockingIOError:
                continue
            except OSError:
                data = b""
            ports = ports if data else []
            kept += data if len(kept) < _MOST_KEPT_BYTES else b""  # the stream's own counter shows what is dropped
        if writable:
            del kept[: os.write(pipe, kept[: 1 << 16])]


if __name__ == "__main__":
    pump(*map(int, sys.argv[1:]))
