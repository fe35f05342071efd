"""A signal's size by activity."""

from dataclasses import asdict

from ...analysis.labels.signal_size import SignalSize
from ...daq.units import format_duration, format_quantity
from ..sheet import Bars, Sheet
from ..tables import Table

_MOST_ROWS = 40


def size_sheet(size: SignalSize) -> Sheet:
    shown = size.labels[:_MOST_ROWS] or [size.total]
    rows = [(x.name, format_duration(x.seconds), format_quantity(x.rms, size.unit, 3)) for x in shown]
    values, activities = [(x.name, x.rms) for x in shown], [x.name * bool(size.labels) for x in shown]
    return Sheet(
        f"The size of {size.channel}",
        asdict(size),
        size.simulated,
        [],
        size.warnings,
        [Table("By activity", ("Activity", "Measured", "Size"), rows)],
        [Bars(f"The size of “{size.channel}”", size.unit, values, activities=activities)],
        "The size is the RMS about each take's own mean, so an offset does not count. It is not a power.",
    )
