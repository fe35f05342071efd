"""Views of a 1 G-sample recording beside pyjls, and how soon commands answer."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pyjls

from harvestbench.daq import Recording

from .measure import Row, against, at_most, race, require
from .writing import blocks, write_jls, write_ours

POINTS = 2000
_PLACES = 9


def run(folder: Path) -> Iterator[Row]:
    write_ours(long := folder / "long.h5", blocks(1000))
    write_ours(short := folder / "short.h5", blocks(10))
    write_jls(jls := folder / "long.jls", blocks(1000))
    random, times = np.random.default_rng(0), {}
    with Recording(long) as ours, Recording(short) as small, pyjls.Reader(str(jls)) as theirs:
        channel, whole = ours.channels[0], theirs.fsr_statistics(1, 0, 10**9 // POINTS, POINTS)
        require(channel.envelope(bins=POINTS).max.max() == whole[:, pyjls.SummaryFSR.MAX].max(), "the views differ")
        for span in np.geomspace(POINTS, 10**9, 24).round().astype(int).tolist():
            firsts = random.integers(0, 10**9 - span + 1, _PLACES).tolist()
            sides = [
                lambda first, span=span: channel.envelope(first, first + span, POINTS),
                lambda first, span=span: theirs.fsr_statistics(1, first, span // POINTS, POINTS),
            ]
            if span <= 10**7:
                sides.append(lambda at, span=span: small.channels[0].envelope(at := at % (10**7 - span + 1), at + span))
            each = race(*(lambda side=side, firsts=firsts: list(map(side, firsts)) for side in sides))
            times[span] = [seconds / _PLACES for seconds in each]
    worst = max(times, key=lambda span: times[span][0] / times[span][1])
    usual = np.median([each[0] / each[1] for each in times.values()])
    detail = f"{against(*times[worst][:2])}, at {worst:.2g} samples; {usual:.2g}× at the median span"
    work = "A 2,000-point view of 1 G samples, at the worst of 24 spans: time beside pyjls"
    yield at_most(work, times[worst][0] / times[worst][1], detail, 2)
    slowest = max(each[0] for each in times.values()), max(each[2] for each in times.values() if len(each) > 2)
    yield at_most("Its slowest span, beside the slowest of 10 M samples", slowest[0] / slowest[1], against(*slowest), 2)

    program = str(Path(sys.executable).with_name("harvestbench"))
    commands = ([sys.executable, "-c", "import h5py"], [program, "--help"], [program, "info", str(long)])
    h5py_s, help_s, info_s = race(
        *(partial(subprocess.run, each, check=True, stdout=subprocess.DEVNULL) for each in commands), rounds=15
    )
    yield at_most("`--help`: time beside importing h5py", help_s / h5py_s, against(help_s, h5py_s), 2)
    yield at_most("`info` on 1 G samples: the same", info_s / h5py_s, against(info_s, h5py_s), 4)
