"""Turns a column's cells into floats all at once, eight characters to a 64-bit word.

A cell's digits make a whole number, which is multiplied or divided by a power of ten. While both are exact as floats,
that one operation rounds correctly, and so gives just what `float` gives. This is known as Clinger's fast path.
"""

import numpy as np
from numpy.typing import NDArray

from ....channel import Floats
from .spans import Counts, Spans, Words, once

Flags = NDArray[np.bool_]

_MOST_SPACES = 24
_MOST_CHARACTERS = 19  # more digits would overflow a word
_LARGEST_EXACT = 1 << 53
_LARGEST_POWER = 22
_TENS = np.array([10**power for power in range(_MOST_CHARACTERS + 1)], np.uint64)
_NINE_TENTHS = _TENS // 10 * 9
_FACTORS = np.array([float(10**power) for power in range(_LARGEST_POWER + 1)])
_EVERY_BIT = np.uint64(0xFFFF_FFFF_FFFF_FFFF)
_ZEROS = np.uint64(0x3030_3030_3030_3030)
_ONE_TO_EIGHT = np.uint64(0x0807_0605_0403_0201)
_SPACE, _PLUS, _MINUS, _ZERO = b" +-0"


def read_numbers(spans: Spans, decimal: str, *, exponents: bool) -> tuple[Floats, Flags]:
    """The values, with NaN for an empty cell, and the rows whose values are void because they could not be read so.

    `exponents` says whether any is worth looking for.
    """
    first = spans.first_bytes()
    for _ in range(_MOST_SPACES):
        if not (spaces := first == _SPACE).any():
            break
        spans = spans.without_first(once(spaces))
        first = spans.first_bytes()
    empty, negative = spans.lengths == 0, first == _MINUS
    spans = spans.without_first(once(negative | (first == _PLUS)))
    void = np.zeros(spans.rows, bool)
    exponent = np.zeros(1, np.int64)
    if exponents:
        spans, exponent = _take_exponent(spans, void)
    whole, decimals = _mantissa(spans, decimal, void)
    values = _scaled(whole, exponent - decimals, void)
    if negative.any():
        values *= 1 - 2 * negative.view(np.int8)
    if empty.any():
        np.copyto(values, np.nan, where=empty)
        void &= ~empty
    return values, void


def _take_exponent(spans: Spans, void: Flags) -> tuple[Spans, Counts]:
    words = spans.words(8)
    words &= _last_bytes(spans.lengths)
    marks = once(((words.view(np.uint8) | 0x20) == ord("e")).view(np.uint64))
    if not marks.any():
        return spans, np.zeros(1, np.int64)
    length = np.minimum(_from_end(marks), 8)  # of two marks, the later then spoils the digits
    sign = (words >> ((9 - length) << 3).view(np.uint64)).astype(np.uint8)
    negative = sign == _MINUS
    digits = length - 1 - once(negative | (sign == _PLUS))
    _note(void, digits == 0)
    words ^= _ZEROS
    words &= _last_bytes(digits)
    exponent = _joined(words, void).view(np.int64)
    exponent *= 1 - 2 * negative.view(np.int8)
    return spans.without_last(length), exponent


def _mantissa(spans: Spans, decimal: str, void: Flags) -> tuple[Words, Counts]:
    """All the digits as one whole number, and how many of them are decimals."""
    mark, longest = ord(decimal) ^ _ZERO, int(spans.lengths.max())
    parts: list[Words] = []
    marks_seen, mark_place = np.zeros(1, np.uint8), np.zeros(1, np.int64)
    for done in range(0, min(max(longest, 1), _MOST_CHARACTERS), 8):
        words = spans.words(done + 8)
        words ^= _ZEROS
        words &= _last_bytes(spans.lengths - done)
        marks = once((words.view(np.uint8) == mark).view(np.uint64))
        if marks.any():
            words ^= marks * mark  # it counts as a 0 for now
            marks_seen = marks_seen + np.bitwise_count(marks)
            mark_place = mark_place + _from_end(marks) + (done and done * (marks != 0))
        parts.append(_joined(words, void))
    whole = parts.pop()
    while parts:
        whole *= _TENS[8]
        whole += parts.pop()
    _note(void, marks_seen > 1)
    if spans.lengths.min() <= 1 or longest > _MOST_CHARACTERS:
        _note(void, (spans.lengths <= marks_seen) | (spans.lengths > _MOST_CHARACTERS))
    if marks_seen.any():  # 12.5 was read as 1205, which is 12 × 90 too much
        excess = whole // _TENS.take(mark_place, mode="clip")
        excess *= _NINE_TENTHS.take(mark_place, mode="clip")
        whole -= excess
    if longest > 15:
        _note(void, whole > _LARGEST_EXACT)
    return whole, np.maximum(mark_place - 1, 0)


def _scaled(whole: Words, powers: Counts, void: Flags) -> Floats:
    values, lowest, highest = whole.view(np.int64).astype(np.float64), powers.min(), powers.max()
    if max(-lowest, highest) > _LARGEST_POWER:
        _note(void, np.abs(powers) > _LARGEST_POWER)
    # Clipping turns a power of the other sign into a factor of 1.
    if lowest < 0:
        values /= _FACTORS.take(-powers, mode="clip")
    if highest > 0:
        values *= _FACTORS.take(powers, mode="clip")
    return values


def _joined(words: Words, void: Flags) -> Words:
    """Turns a digit in each byte into their number, in place: first pairs of digits, then fours, then all eight."""
    if (digits := words.view(np.uint8)).max() > 9:
        _note(void, (digits > 9).view(np.uint64) != 0)
    for kind, bits, factor in ((np.uint16, 8, 10), (np.uint32, 16, 100), (np.uint64, 32, 10_000)):
        halves = words.view(kind)
        halves *= (factor << bits) + 1
        halves >>= bits
    return words


def _last_bytes(count: Counts) -> Words:
    """A mask for so many characters at the end of a word."""
    bits = np.maximum(count, 0)
    bits <<= 3
    mask = _EVERY_BIT >> bits.view(np.uint64)
    return np.invert(mask, out=mask)


def _from_end(marks: Words) -> Counts:
    """Where the byte that is 1 lies: 1 for the last character, up to 8 for the first, and 0 if there is none."""
    return ((marks * _ONE_TO_EIGHT) >> 56).view(np.int64)


def _note(void: Flags, more: Flags) -> None:
    if more.any():
        void |= more
