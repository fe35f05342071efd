"""Made-up sweeps of loads, whose source is known."""

import numpy as np

OHMS = (1e3, 2.2e3, 4.7e3, 1e4, 2.2e4, 4.7e4)


def rms_across(load_ohm, source_ohm=6e3, source_v=2.0, capacitive=False):
    return source_v / np.abs(1 + (1j if capacitive else 1) * source_ohm / np.asarray(load_ohm, float))


def sine(rms_v, seconds=1.0):
    return rms_v * np.sqrt(2) * np.sin(2 * np.pi * 13 * np.arange(round(seconds * 1000)) / 1000)


def impact(size_v, seconds=1.0):
    since = np.maximum(np.arange(round(seconds * 1000)) / 1000 - 0.1, 0)
    return size_v * np.exp(-since / 0.03) * np.sin(2 * np.pi * 83 * since)


def write_sweep(folder, takes, heading="time (s),CH1 (V)"):
    """`takes` are (load, volts at 1 kS/s). Returns the table."""
    folder.mkdir(exist_ok=True)
    for number, (_, volts) in enumerate(takes):
        columns = np.column_stack([np.arange(len(volts)) / 1000, volts])
        np.savetxt(folder / f"take{number}.csv", columns, "%.7g", ",", header=heading, comments="")
    rows = [f"take{number}.csv,{load}\n" for number, (load, _) in enumerate(takes)]
    (folder / "loads.csv").write_text("".join(["file,load_ohm\n", *rows]), "utf-8")
    return folder / "loads.csv"


def write_steady_sweep(folder, ohms=OHMS, **source):
    return write_sweep(folder, [(ohm, sine(rms_across(ohm, **source))) for ohm in ohms])
