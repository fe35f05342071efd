"""The first 48 bytes of an HDF5 file, where a killed writer leaves its "open" flag. h5py cannot clear it."""

import os
import struct
from dataclasses import dataclass
from typing import BinaryIO

from ..disk import sync

SIGNATURE = b"\x89HDF\r\n\x1a\n"
SIZE = 48
_VERSION_AND_SIZES = b"\x03\x08\x08"
_FLAGS, _END_OF_FILE, _CHECKSUM = 11, 28, 44
_WORD = 0xFFFFFFFF


@dataclass(frozen=True)
class Superblock:
    left_open: bool
    file_bytes: int


def parse(head: bytes) -> Superblock | None:
    """None unless `head` starts a file of the HDF5 generation that recordings use."""
    if len(head) < SIZE or not head.startswith(SIGNATURE + _VERSION_AND_SIZES):
        return None
    return Superblock(head[_FLAGS] != 0, struct.unpack_from("<Q", head, _END_OF_FILE)[0])


def as_closed(head: bytes, file_bytes: int) -> bytes:
    block = bytearray(head)
    block[_FLAGS] = 0
    struct.pack_into("<Q", block, _END_OF_FILE, file_bytes)
    struct.pack_into("<I", block, _CHECKSUM, checksum(bytes(block[:_CHECKSUM])))
    return bytes(block)


def mark_closed(file: BinaryIO) -> None:
    """Clears a flag left set, and makes the stated size cover all that was written, in one write in one sector."""
    file.seek(0)
    head = file.read(SIZE)
    if (block := parse(head)) and block.left_open:
        size = max(os.fstat(file.fileno()).st_size, block.file_bytes)
        file.truncate(size)
        file.seek(0)
        file.write(as_closed(head, size))
        sync(file.fileno())


def checksum(data: bytes) -> int:
    """Bob Jenkins's lookup3 hash with a zero seed, which HDF5 puts on its metadata."""

    def rotated(word: int, bits: int) -> int:
        return (word << bits | word >> (32 - bits)) & _WORD

    state = [(0xDEADBEEF + len(data)) & _WORD] * 3
    for index, words in enumerate(struct.iter_unpack("<3I", data + bytes(-len(data) % 12))):
        if index:
            for turn, bits in enumerate((4, 6, 8, 16, 19, 4)):
                a, b, c = turn % 3, (turn + 1) % 3, (turn + 2) % 3
                state[a] = ((state[a] - state[c]) & _WORD) ^ rotated(state[c], bits)
                state[c] = (state[c] + state[b]) & _WORD
        state = [(held + word) & _WORD for held, word in zip(state, words, strict=True)]
    for turn, bits in enumerate((14, 11, 25, 16, 4, 14, 24)):
        target, other = (turn + 2) % 3, (turn + 1) % 3
        state[target] = ((state[target] ^ state[other]) - rotated(state[other], bits)) & _WORD
    return state[2]
