"""Voltage, current and power against the load, and the load that takes the most from a harvester."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import fmean, median, stdev
from typing import Any

import numpy as np

from ...daq.errors import InputError, Notice
from ...daq.formats.options import ImportOptions
from ..signals.channels import Progress
from .energy import HarvestOptions
from .load_names import load_name
from .load_takes import Take, named, read_takes
from .source_fit import NoFit, Source, fit_source

_IMPACT_SPREAD, _STEADY_SPREAD = 0.4, 0.6
_SAME_LENGTH = 1.02
_PROBE_MATTERS_OHM = 100e3  # a tenth of a scope's own input


@dataclass(frozen=True, kw_only=True)
class LoadOptions:
    """`probe_ohm` is in parallel with every load. `compare_by` is energy or power; without it, the signals choose.

    `activity` chooses among the sweeps of one recording.
    """

    channel: str | None = None
    probe_ohm: float | None = None
    compare_by: str | None = None
    activity: str | None = None
    keep_offset: bool = False

    def __post_init__(self) -> None:
        if self.probe_ohm is not None and not self.probe_ohm > 0:
            raise InputError("`probe_ohm` is not above zero.", "A scope has 1 MΩ, or 10 MΩ with a ×10 probe.")
        if self.compare_by not in (None, "energy", "power"):
            raise InputError(
                f"Loads cannot be compared by {self.compare_by!r}.", "Set `compare_by` to energy or power."
            )


@dataclass(frozen=True)
class Load:
    """Its figures are those of a mean take, into `effective_load_ohm`: the resistor and the probe together.

    `scatter` is the standard deviation between its takes, as a share. `doubt` is `clipped`, `noise` or None.
    """

    load_ohm: float
    effective_load_ohm: float
    takes: int
    seconds: float
    energy_j: float
    mean_power_w: float
    rms_v: float
    rms_a: float
    peak_to_peak_v: float
    scatter: float | None
    doubt: str | None


@dataclass(frozen=True)
class LoadSweep:
    """Where energies are compared, the source's voltage and power are those over `take_s`, the usual take's length."""

    name: str
    simulated: bool
    compared_by: str
    take_s: float
    probe_ohm: float | None
    loads: tuple[Load, ...]
    open_circuit_rms_v: float | None
    best_measured_load_ohm: float | None
    fitted: Source | None
    why_no_fit: str | None
    warnings: tuple[Notice, ...]

    @property
    def best(self) -> Load | None:
        return next((each for each in self.loads if each.load_ohm == self.best_measured_load_ohm), None)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


def measure_loads(
    path: str | Path,
    options: LoadOptions | None = None,
    reading: ImportOptions | None = None,
    progress: Progress = lambda _: None,
) -> LoadSweep:
    """`path` is a table of files and their loads, or a recording whose labels name loads."""
    path, options = Path(path), options or LoadOptions()
    measuring = HarvestOptions(channel=options.channel, keep_offset=options.keep_offset)
    found = read_takes(path, measuring, reading, options.activity, progress)
    if not (closed := [each for each in found.takes if math.isfinite(each.load_ohm)]):
        cause = " ".join([f"{path.name} has no take into a resistor.", *(x.message for x in found.warnings[:1])])
        raise InputError(cause, "Power needs a load that is neither open nor shorted.")
    heard = [each for each in found.takes if not each.silent] or found.takes
    impacts = median(each.spread for each in heard) < (_IMPACT_SPREAD + _STEADY_SPREAD) / 2
    basis = _Basis(options.compare_by or ("energy" if impacts else "power"), median(x.seconds for x in closed), options)
    takes_at = {ohm: [x for x in closed if x.load_ohm == ohm] for ohm in sorted({x.load_ohm for x in closed})}
    loads = list(map(basis.load, takes_at.values()))
    usable = (each for each in loads if each.doubt != "noise")
    best = max(usable, key=lambda each: basis.worth(takes_at[each.load_ohm]), default=None)
    sound = [each for each in found.takes if not (each.clipped or each.silent)]
    try:
        ohms, squares = ([basis.effective_ohm(x.load_ohm) for x in sound], list(map(basis.mean_square, sound)))
        fitted, why_no_fit = fit_source(np.array(ohms), np.sqrt(squares)), None
    except NoFit as reason:
        fitted, why_no_fit = None, str(reason)
    unloaded = [basis.mean_square(each) for each in found.takes if math.isinf(each.load_ohm)]
    warnings = [*found.warnings, *_about_takes(found.takes, heard, options), *_about_best(loads, best, fitted)]
    warnings += _about_probe(best, fitted) if options.probe_ohm is None and False in found.simulated else []
    return LoadSweep(
        path.name,
        True in found.simulated,
        basis.compared_by,
        basis.take_s,
        options.probe_ohm,
        tuple(loads),
        math.sqrt(fmean(unloaded)) if unloaded else None,
        best and best.load_ohm,
        fitted,
        why_no_fit,
        (*warnings, *([Notice("no_fit", why_no_fit)] if why_no_fit else [])),
    )


@dataclass(frozen=True)
class _Basis:
    """Puts takes of different lengths on one footing."""

    compared_by: str
    take_s: float
    options: LoadOptions

    def effective_ohm(self, load_ohm: float) -> float:
        return 1 / (1 / load_ohm + 1 / self.options.probe_ohm) if self.options.probe_ohm else load_ohm

    def mean_square(self, take: Take) -> float:
        """Without the noise, which across a small resistor would pass for much power."""
        return max(take.net_v2s, 0) / (self.take_s if self.compared_by == "energy" else take.seconds)

    def worth(self, takes: Sequence[Take]) -> float:
        return fmean(self.mean_square(x) for x in takes if not x.silent) / self.effective_ohm(takes[0].load_ohm)

    def load(self, takes: Sequence[Take]) -> Load:
        takes = [each for each in takes if not each.silent] or takes  # a capture that missed its impact is no repeat
        ohm, squares = self.effective_ohm(takes[0].load_ohm), list(map(self.mean_square, takes))
        seconds, square_v2s = fmean(x.seconds for x in takes), fmean(x.square_v2s for x in takes)
        rms_v = math.sqrt(max(square_v2s, 0) / (self.take_s if self.compared_by == "energy" else seconds))
        return Load(
            takes[0].load_ohm,
            ohm,
            len(takes),
            seconds,
            square_v2s / ohm,
            square_v2s / ohm / seconds,
            rms_v,
            rms_v / ohm,
            fmean(each.peak_to_peak_v for each in takes),
            stdev(squares) / fmean(squares) if len(takes) > 1 and any(squares) else None,
            "noise" if takes[0].silent else "clipped" if any(each.clipped for each in takes) else None,
        )


def _about_takes(takes: Sequence[Take], heard: Sequence[Take], options: LoadOptions) -> Iterator[Notice]:
    if unsound := [each.name for each in takes if each.clipped or each.silent]:
        words = f"The fit leaves out {len(unsound)} take(s) that are clipped or hold only noise: {named(unsound)}"
        yield Notice("not_fitted", words)
    lengths, spreads = [each.seconds for each in heard], [each.spread for each in heard]
    plain = max(spreads) <= _IMPACT_SPREAD or min(spreads) >= _STEADY_SPREAD
    if max(lengths) > _SAME_LENGTH * min(lengths) and not plain and not options.compare_by:
        yield Notice(
            "lengths",
            "The takes differ in length, and it is not plain whether they hold single impacts or steady motion. "
            "Set `compare_by` to energy for impacts, or to power for motion.",
        )


def _about_best(loads: Sequence[Load], best: Load | None, fitted: Source | None) -> Iterator[Notice]:
    usable = [each for each in loads if each.doubt != "noise"]
    if best is None or len(usable) < 2:
        return
    least, most = usable[0].effective_load_ohm, usable[-1].effective_load_ohm
    if fitted and not least <= fitted.best_load_ohm <= most:
        way = "larger" if fitted.best_load_ohm > most else "smaller"
        yield Notice("edge", f"The fitted best load lies beyond those that were tried. Try {way} ones to confirm it.")
    elif best in (usable[0], usable[-1]):
        end, way = ("smallest", "smaller") if best is usable[0] else ("largest", "larger")
        words = f"The best load measured, {load_name(best.load_ohm)}, is the {end} that was tried. Try {way} ones too."
        yield Notice("edge", words)


def _about_probe(best: Load | None, fitted: Source | None) -> list[Notice]:
    ohm = fitted.best_load_ohm if fitted else best.load_ohm if best else 0
    words = (
        f"The instrument's own input is a load too. Beside {load_name(ohm, 3)}, one of 1 MΩ takes "
        f"{100 * ohm / (ohm + 1e6):.0f} % of the power, and one of 10 MΩ {100 * ohm / (ohm + 1e7):.0f} %. "
        "Set `probe_ohm` to count it."
    )
    return [Notice("probe", words)] * (ohm >= _PROBE_MATTERS_OHM)
