"""Whether a file, read with other options, gives what its recording holds."""

from itertools import zip_longest
from pathlib import Path

import numpy as np

from ..channel import Block
from ..formats.imported import Progress
from ..formats.importing import open_recording
from ..formats.options import ImportOptions, NeedsOption
from ..store.recording import Recording


def reads_the_same(source: Path, recording: Path, options: ImportOptions, progress: Progress) -> bool:
    """A unit that was given for other files, and that this one states itself, changes nothing."""
    try:
        with open_recording(source, options, progress) as new, Recording(recording) as old:
            return [each.spec for each in new.channels] == [each.spec for each in old.channels] and all(
                _same(*blocks)
                for ours, theirs in zip(new.channels, old.channels, strict=True)
                for blocks in zip_longest(ours.blocks(), theirs.blocks())
            )
    except NeedsOption:
        return False


def _same(one: Block | None, other: Block | None) -> bool:
    return (
        one is not None
        and other is not None
        and (one.start_s, one.rate_hz, one.calibration) == (other.start_s, other.rate_hz, other.calibration)
        and np.array_equal(one.samples, other.samples)
        and (one.times is None or other.times is None or np.array_equal(one.times, other.times))
    )
