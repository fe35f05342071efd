"""Recordings of made-up signals, and of simulated wearers."""

import numpy as np

from harvestbench.daq import Block, ChannelSpec, RecordingWriter, Role
from harvestbench.instruments.sim import Shoe
from harvestbench.instruments.sim.devices.body import Body

ROUTINE = (("still", 22.0), ("walking", 22.0), ("running", 22.0), ("stairs", 22.0))


def write_signal(path, channels, rate_hz, labels=(), **provenance):
    """`channels` has (unit, role, values) by name. NaN becomes a gap."""
    specs = [ChannelSpec(name, unit, rate_hz, "float64", Role(role)) for name, (unit, role, _) in channels.items()]
    with RecordingWriter(path, specs, provenance, force=True) as writer:
        for name, (_, _, values) in channels.items():
            writer.write(Block(name, np.asarray(values, float), 0, rate_hz))
        for label in labels:
            writer.labels.add(*label)
    return path


def write_wearer(path, seed, routine=ROUTINE, rate_hz=100, labelled=True, **provenance):
    shoe, end_s = Shoe(routine, seed), sum(seconds for _, seconds in routine)
    times = np.arange(round(end_s * rate_hz)) / rate_hz
    noise = np.random.default_rng(seed).standard_normal((5, len(times)))
    channels = {
        "piezo": ("V", "piezo", shoe.piezo(times) + 0.03 * noise[0]),
        "capacitor": ("V", "capacitor", shoe.capacitor(times) + 0.002 * noise[1]),
    }
    body = Body(shoe, seed)
    for axis, name in enumerate("xyz"):
        channels[name] = ("g", "accelerometer", body.acceleration(axis, times) + 0.02 * noise[2 + axis])
    channels["heart"] = ("bpm", "heart_rate", body.heart_rate(times))
    labels = shoe.activities(0, end_s - 1e-3) * labelled
    return write_signal(path, channels, rate_hz, labels, **{"subject": f"S{seed}", "simulated": True} | provenance)


def write_study(folder, subjects=3):
    folder.mkdir(exist_ok=True)
    for seed in range(subjects):
        write_wearer(folder / f"{seed}.h5", seed)
    return folder
