"""How often the intervals of a fitted source hold the truth. Run it as `python -m benchmarks.load_fit`."""

import itertools
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from harvestbench.analysis.harvest.source_fit import NoFit, fit_source
from harvestbench.daq.channel import Floats

_SOURCE_OHM, _TRIALS = 6e3, 50
_TONES = np.geomspace(0.3, 3, 9)
_SWEEPS = (
    np.geomspace(500, 1e5, 8),
    np.repeat(np.geomspace(1e3, 3e4, 5), 3),
    np.arange(1300, 10_400, 1000.0),
    np.geomspace(300, 5e3, 6),  # all below the best load
)
# The square of the voltage from a source of 1 V, by the ratio of its impedance to the load.
_SOURCES: dict[str, Callable[[Floats], Floats]] = {
    "resistive": lambda ratio: 1 / (1 + ratio) ** 2,
    "capacitive": lambda ratio: 1 / (1 + ratio**2),
    "capacitive, at many frequencies": lambda ratio: np.average(
        1 / (1 + (ratio[:, None] / _TONES) ** 2), 1, np.exp(-1.5 * np.log(_TONES) ** 2)
    ),
}


def main() -> None:
    random, fine = np.random.default_rng(5), np.geomspace(1e3, 3e4, 2000)
    for scatter, (name, square) in itertools.product((0.05, 0.2, 0.4), _SOURCES.items()):
        best_ohm, counts = fine[(square(_SOURCE_OHM / fine) / fine).argmax()], Counter[str]()
        for ohms in _SWEEPS * _TRIALS:
            volts = np.sqrt(square(_SOURCE_OHM / ohms) * random.lognormal(0, scatter, len(ohms)))
            with suppress(NoFit):
                fit = fit_source(ohms, volts)
                counts["fitted"] += 1
                counts["load held"] += int(fit.best_load_interval_ohm[0] < best_ohm < fit.best_load_interval_ohm[1])
                counts["voltage held"] += fit.voltage_interval_v[0] < 1 < fit.voltage_interval_v[1]
                counts[f"called {fit.kind}"] += 1
        print(f"{name}, scatter {scatter:.0%}, {len(_SWEEPS) * _TRIALS} sweeps: {dict(counts)}", flush=True)


if __name__ == "__main__":
    main()
