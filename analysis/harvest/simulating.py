"""Turns recorded motion into a recording of a simulated harvester: its power, its piezo and its capacitor."""

import math
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from ...daq.channel import Block, ChannelSpec, Floats, Role
from ...daq.errors import InputError, Notice
from ...daq.files import check_output, whole_file
from ...daq.provenance import OCCASION, WEARER
from ...daq.store.recording import Recording
from ...daq.store.writer import RecordingWriter
from ..signals.channels import (
    ACCELERATION_UNITS,
    STANDARD_GRAVITY,
    Progress,
    grid,
    is_clipped,
    measured_by_all,
    pick_axes,
    values_at,
)
from ..signals.gravity import find_gravity
from .capsense_circuit import CAPACITANCE_F, DUMP_FROM_V, DUMP_TO_V, LEAK_OHM
from .kinetic import Kinetic, along_most_motion, without_gravity

LOAD_OHM = 1e6
_FASTEST_HZ = 1000.0
_SAMPLES_IN_A_SWING = 4


def simulate_harvester(
    recording: Recording,
    output: str | Path,
    kinetic: Kinetic | None = None,
    *,
    axes: str | None = None,
    force: bool = False,
    progress: Progress = lambda _: None,
) -> None:
    """The new recording keeps the motion and the labels. Its piezo gives the model's power into `LOAD_OHM`."""
    kinetic, channels = kinetic or Kinetic(), pick_axes(recording.channels, axes, recording.name)
    rate_hz = min(channels[0].rate_hz, _FASTEST_HZ)
    if rate_hz < _SAMPLES_IN_A_SWING * kinetic.resonance_hz:
        raise InputError(
            f"At {rate_hz:.3g} Hz, {recording.name} cannot show the harvester's {kinetic.resonance_hz:.3g} Hz.",
            f"Record at {_SAMPLES_IN_A_SWING} times its resonance or more.",
        )
    made = {"power": ("W", Role.OTHER), "piezo": ("V", Role.PIEZO), "capacitor": ("V", Role.CAPACITOR)}
    made |= dict.fromkeys("xyz", ("g", Role.ACCELEROMETER))
    specs = [ChannelSpec(name, unit, rate_hz, "float32", role) for name, (unit, role) in made.items()]
    about = replace(
        recording.about.only(*WEARER, *OCCASION), simulated=True, kinetic={**asdict(kinetic), "motion": recording.name}
    )
    check_output(output := Path(output), force=force, source=recording.source)
    spans, capacitor_v = measured_by_all(channels), DUMP_TO_V

    def read(times: Floats) -> Floats:
        return np.column_stack([values_at(each, times) * ACCELERATION_UNITS[each.unit] for each in channels])

    if not len(longest := grid(max(spans, key=lambda span: span[1] - span[0], default=(0, 0)), rate_hz)):
        raise InputError(f"The three axes of {recording.name} were never measured together.", "Check `channel`.")
    gravity = find_gravity(read(longest), rate_hz, recording.name)
    drive = without_gravity if gravity.present else along_most_motion
    with whole_file(output, force=force) as scratch, RecordingWriter(scratch, specs, about, force=True) as writer:
        if gravity.doubt:
            writer.warn(gravity.doubt)
        for done, times in enumerate(grid(span, rate_hz) for span in spans):
            progress(done / len(spans))
            if not len(times):
                continue
            motion = read(times) * gravity.gain
            velocity, power = kinetic.respond(drive(motion, rate_hz), rate_hz)
            volts = _charged(power, rate_hz, capacitor_v)
            capacitor_v = float(volts[-1])
            piezo = velocity * math.sqrt(kinetic.damping_kg_s * LOAD_OHM)
            for name, values in zip(made, (power, piezo, volts, *motion.T / STANDARD_GRAVITY), strict=True):
                writer.write(Block(name, values, float(times[0]), rate_hz, gap="a gap in the motion" * bool(done)))
        writer.labels.extend([*recording.labels, *recording.marks])
        if any(map(is_clipped, channels)):
            writer.warn(Notice("clipped", "The accelerometer was clipped, so the simulated power is too low."))


def _charged(power: Floats, rate_hz: float, start_v: float) -> Floats:
    """All of the power reaches a leaky capacitor, which a converter dumps when it is full."""
    kept, squared, squares = math.exp(-2 / (LEAK_OHM * CAPACITANCE_F * rate_hz)), start_v**2, []
    for gained in (2 * power / (CAPACITANCE_F * rate_hz)).tolist():
        squares.append(squared)
        squared = squared * kept + gained
        if squared >= DUMP_FROM_V**2:
            squared -= DUMP_FROM_V**2 - DUMP_TO_V**2
    return np.sqrt(squares)
