"""A power cut can leave a block of HDF5's index part old and part new, so that it fails its checksum.

Both parts agree on all that was committed, so such a block can be read as it is. Only those on the way to each
dataset's last row were being written, and damage to any other is still damage.
"""

from typing import Any

from .layout import Commit
from .snapshot import Snapshot
from .superblock import checksum

HDF5_FAULTS = (OSError, KeyError, ValueError, RuntimeError, TypeError)
_INDEX_DEPTH = 8  # more than the blocks from a dataset's header to one of its chunks
_LARGEST_BLOCK = 1 << 20


def excuse_torn_blocks(file: Any, commit: Commit, snapshot: Snapshot) -> None:
    """For a file whose writer has died. Any other fault is left for the read that meets it."""
    for name, length in commit.lengths(file).items():
        for _ in range(_INDEX_DEPTH):
            try:
                dataset = file[name]
                if stored := length - len(commit.waiting_in(name)) // dataset.dtype.itemsize:
                    dataset[stored - 1]
                break
            except HDF5_FAULTS as error:
                if "metadata checksum" not in str(error) or not _excuse_last_block(snapshot):
                    break


def _excuse_last_block(snapshot: Snapshot) -> bool:
    """Shows the block that HDF5 has just refused with a checksum that fits it. False if there is none."""

    def read(start: int, size: int) -> bytes:
        snapshot.seek(start)
        return snapshot.read(min(size, _LARGEST_BLOCK))

    reads = list(snapshot.last_reads)
    headers = [(start, size) for start, _ in reads if (size := _header_size(read(start, 64)))]
    for start, size in [*headers, *reads[-1:]]:
        block = read(start, size)
        if block[-4:] != (fitting := checksum(block[:-4]).to_bytes(4, "little")):
            snapshot.excused[start + len(block) - 4] = fitting
            return True
    return False


def _header_size(head: bytes) -> int:
    """Of the first block of an HDF5 object header, with its checksum; 0 if `head` starts none."""
    if not head.startswith(b"OHDR\x02"):
        return 0
    flags = head[5]
    first = 6 + 16 * bool(flags & 0x20) + 4 * bool(flags & 0x10)  # after its times and its limits, if it has them
    stop = first + (1 << (flags & 3))
    return stop + int.from_bytes(head[first:stop], "little") + 4
