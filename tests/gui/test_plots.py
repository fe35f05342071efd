"""What the plots really paint."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor, QImage

from harvestbench.analysis.power import ProfileOptions, profile_recording
from harvestbench.daq import Block, ChannelSpec, Recording, RecordingWriter, Role
from harvestbench.daq.live import LiveView
from harvestbench.gui.plots.grouping import grouped
from harvestbench.gui.plots.trace import TracePlots
from harvestbench.gui.review.selection import FIGURES, figures_between
from harvestbench.gui.theme import theme

SPEC = ChannelSpec("current", "A", 1e4, role=Role.CURRENT)


def painted(plots, start_s, end_s, low, high):
    """For each pixel between these times and values, whether it has the trace's colour."""
    (pane,) = plots.panes
    image = pane.grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
    pixels = np.frombuffer(image.constBits(), np.uint32).copy().reshape(image.height(), -1)
    corners = [pane.mapFromScene(pane.box.mapViewToScene(QPointF(*each))) for each in ((start_s, high), (end_s, low))]
    part = pixels[corners[0].y() : corners[1].y(), corners[0].x() : corners[1].x()]
    assert part.size > 100
    return part >> 16 & 255 < QColor(theme.trace_colour(Role.CURRENT)).red() + 60  # the grid lies over it


@pytest.fixture
def plots(qtbot):
    theme.apply("light")
    qtbot.addWidget(plots := TracePlots())
    plots.set_channels([SPEC])
    plots.resize(900, 300)
    with qtbot.waitExposed(plots):
        plots.show()
    return plots


@pytest.mark.parametrize("bins", [150, 640, 810, 1700])
def test_a_dense_trace_has_no_holes_and_its_gap_stays_empty(plots, bins):
    view, noise = LiveView(20), np.random.default_rng(0).uniform(-1, 1, 80_000)
    view(None, Block("current", noise, 0.0, 1e4))
    view(None, Block("current", noise, 12.0, 1e4, gap="unplugged"))
    plots.plots["current"].show_envelope(view.envelope("current", bins))
    plots.show_span(0, 20)
    assert painted(plots, 0.1, 7.9, -0.7, 0.7).all() and painted(plots, 12.1, 19.8, -0.7, 0.7).all()
    assert not painted(plots, 8.3, 11.9, -1, 1).any()


def test_an_edge_between_two_bins_is_drawn(plots):
    view = LiveView(20)
    view(None, Block("current", np.repeat([0.0, 1.0], 100_000), 0.0, 1e4))
    plots.plots["current"].show_envelope(view.envelope("current", 2000))
    plots.show_span(0, 20)
    assert painted(plots, 9.8, 10.2, 0.05, 0.95).any(axis=1).all()


@pytest.mark.parametrize(
    ("names", "unit", "groups"),
    [
        ("x y z", "g", ["x y z"]),
        ("ax ay az gx gy gz", "", ["ax ay az", "gx gy gz"]),
        ("hip.X knee.X hip.Y knee.Y", "g", ["hip.X hip.Y", "knee.X knee.Y"]),
        ("accX accY gyro_x gyro_y", "", ["accX accY", "gyro_x gyro_y"]),
        ("battery flux max MAX quartz", "V", ["battery", "flux", "max", "MAX", "quartz"]),
    ],
)
def test_the_axes_of_one_sensor_share_a_plot(names, unit, groups):
    found = grouped([ChannelSpec(name, unit, 100) for name in names.split()])
    assert [" ".join(spec.name for spec in group) for group in found] == groups


def test_axes_of_two_instruments_or_in_two_units_do_not():
    specs = [ChannelSpec("x", "g", 1, instrument="hip"), ChannelSpec("y", "g", 1), ChannelSpec("z", "V", 1)]
    assert len(grouped(specs)) == 3


def test_between_the_cursors_a_trace_in_watts_has_an_energy_but_no_charge(tmp_path):
    watts = np.tile(np.repeat([1e-5, 3e-3], [990, 10]), 20)
    with RecordingWriter(tmp_path / "r.h5", [ChannelSpec("power", "W", 1e4, "float64")]) as writer:
        writer.write(Block("power", watts, 0.0, 1e4))
    with Recording(tmp_path / "r.h5") as recording:
        figures = figures_between(recording, "power", ProfileOptions(), profile_recording(recording), 0, 1)
    assert dict(zip(FIGURES, figures, strict=True)).items() >= {"Charge": "–", "Energy": "39.9 µJ"}.items()
