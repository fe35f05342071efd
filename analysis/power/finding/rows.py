"""The tables that a trace is cut into. `first` and `stop` index the channel's samples.

`lost_j` is what the supply's voltage times the charge overstates the energy by, as a shunt takes its share.
"""

import numpy as np

# `charge_c` is all that flowed; `extra_c` leaves out the level beneath, `base_a`, as `rise_a` does for the peak.
# `held_a` is the highest rise that lasts two cells, which no spike does. `centre_s` is from the start to the middle
# of the tall part. A `cut` event is not whole, or cannot be told whole from another.
EVENT = np.dtype(
    [
        ("first", "i8"),
        ("stop", "i8"),
        ("run", "i4"),
        ("stretch", "i4"),
        ("given", "i4"),
        ("seconds", "f8"),
        ("duration_s", "f8"),
        ("charge_c", "f8"),
        ("extra_c", "f8"),
        ("lost_j", "f8"),
        ("base_a", "f8"),
        ("rise_a", "f4"),
        ("held_a", "f4"),
        ("noise_a", "f4"),
        ("centre_s", "f4"),
        ("clipped", "?"),
        ("cut", "?"),
    ]
)
# The sums are those of the stretch without its events and their settling. `level_a` is its usual value.
STRETCH = np.dtype(
    [
        ("first", "i8"),
        ("stop", "i8"),
        ("run", "i4"),
        ("seconds", "f8"),
        ("charge_c", "f8"),
        ("lost_j", "f8"),
        ("level_a", "f8"),
        ("noise_a", "f8"),
        ("doubt_a", "f8"),
        ("clipped", "i8"),
    ]
)
SETTLING = np.dtype([("first", "i8"), ("stretch", "i4"), ("seconds", "f8"), ("charge_c", "f8"), ("lost_j", "f8")])
# One level, or one event, of the plateau in the row `owner`. `current_a` is what it would draw from sleep.
STEP = np.dtype([("owner", "i8"), ("first", "i8"), ("stop", "i8"), ("current_a", "f8")])
FAINT_SHARE = 0.05  # of an event's mean height: higher trims real work, and lower times the supply's settling
NO_SUPPLY = 1 << 30  # in `given`, for a time in which the bench shows the supply to have been cut


def add_to_stretches(stretches: np.ndarray, rows: np.ndarray) -> None:
    """Each row of events or of settling becomes part of the stretch that it lies in."""
    for name in ("seconds", "charge_c", "lost_j"):
        stretches[name] += np.bincount(rows["stretch"], rows[name], len(stretches))
