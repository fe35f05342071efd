"""Redrawing four live channels, beside pyqtgraph's own downsampling."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .measure import Row, against, at_least, in_own_process, race, require

CHANNELS, SHOWN, RATE_HZ = 4, 2_000_000, 100_000
_NEW, _FRAMES = RATE_HZ // 20, 20  # as at the window's 20 frames a second


def run(_: Path) -> Iterator[Row]:
    (ours_s, theirs_s), _ = in_own_process(_time)
    work = "Redraw 4 live channels of 2 M samples: frame rate beside pyqtgraph's peak downsampling"
    yield at_least(work, theirs_s / ours_s, against(ours_s / _FRAMES, theirs_s / _FRAMES), 5)


def _time() -> list[float]:
    """Our side also takes in each frame's new samples. pyqtgraph's gets its arrays ready-made."""
    if "DISPLAY" not in os.environ:
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    import pyqtgraph as pg

    from harvestbench.daq import Block, ChannelSpec
    from harvestbench.daq.live import LiveView
    from harvestbench.gui.plots.trace import TracePlots
    from harvestbench.instruments.sim import SensorTag

    application, times = pg.mkQApp(), np.arange(SHOWN + 6 * _FRAMES * _NEW) / RATE_HZ
    noise = np.random.default_rng(0).normal(0, 2e-6, (CHANNELS, len(times)))
    signals = {str(n): (SensorTag(seed=n).current(times) + noise[n]).astype(np.float32) for n in range(CHANNELS)}
    view, plots, layout = LiveView(SHOWN / RATE_HZ), TracePlots(), pg.GraphicsLayoutWidget()
    plots.set_channels([ChannelSpec(name, "A", RATE_HZ) for name in signals])
    curves = [layout.addPlot(row=row, col=0).plot(skipFiniteCheck=True) for row in range(CHANNELS)]
    for curve in curves:
        curve.setDownsampling(auto=True, method="peak")
        curve.getViewBox().setYRange(0, 1.5e-3)
    for widget in (plots, layout):
        widget.resize(1000, 600)
        widget.show()
    ends = [iter(range(SHOWN + _NEW, len(times), _NEW)) for _ in range(2)]

    def take_in(stop: int) -> None:
        for name, values in signals.items():
            view(None, Block(name, values[stop - _NEW : stop], times[stop - _NEW], RATE_HZ))

    def ours() -> None:
        for stop in (next(ends[0]) for _ in range(_FRAMES)):
            take_in(stop)
            for name, plot in plots.plots.items():
                plot.show_envelope(view.envelope(name, round(plot.box.width())))
            plots.show_span(times[stop - SHOWN], times[stop])
            application.processEvents()

    def theirs() -> None:
        for stop in (next(ends[1]) for _ in range(_FRAMES)):
            for curve, values in zip(curves, signals.values(), strict=True):
                curve.getViewBox().setXRange(times[stop - SHOWN], times[stop], padding=0)
                curve.setData(times[stop - SHOWN : stop], values[stop - SHOWN : stop])
            application.processEvents()

    for stop in range(_NEW, SHOWN + 1, _NEW):
        take_in(stop)
    painted = dict.fromkeys((plots.plots["0"].band, curves[0].curve), 0)
    for item in painted:
        item.paint = _counted(item, painted)
    application.processEvents()
    found = race(ours, theirs)
    require(min(painted.values()) >= 5 * _FRAMES, f"not every frame was painted: {list(painted.values())}")
    return found


def _counted(item: object, counts: dict[object, int]) -> object:
    paint = item.paint

    def counting(*arguments: object) -> None:
        counts[item] += 1
        paint(*arguments)

    return counting
