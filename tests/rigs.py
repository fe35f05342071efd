"""One simulated instrument with known signals, and its real driver."""

from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from harvestbench.daq import Recorder, Recording
from harvestbench.daq.acquisition import Acquisition
from harvestbench.daq.clock import Clock
from harvestbench.instruments.drivers import make_source
from harvestbench.instruments.sim import SIMULATED_MODELS, Faults, Rig, SteppedClock
from harvestbench.instruments.sim.logger import SimulatedLogger
from harvestbench.protocols import Bench
from harvestbench.protocols.setup.wiring import pointed_at, simulator_for, wired_inputs

DRIVERS = (*SIMULATED_MODELS, "serial-logger binary")
SCOPES = tuple(model for model in SIMULATED_MODELS if model not in ("ni-daq", "serial-logger", "ppk2"))


def wave(times):
    return 1.0 + 0.8 * np.sin(2 * np.pi * 3 * times)


def settings(driver, **changes):
    """One channel, `x`, that fits `wave`."""
    channel = {"name": "x", "range": [0.1, 1.9]}
    family = {
        "ni-daq": {"rate": 2000, "channel": [channel | {"terminal": "rse"}]},
        "serial-logger": {"rate": 200, "adc_bits": 10},
        "serial-logger binary": {"rate": 1000, "adc_bits": 10, "format": "binary"},
        "ppk2": {
            "mode": "source",
            "voltage": 3,
            "spike_filter": False,
            "keep_raw": False,
            "channel": [channel | {"scale": 500}],
        },
    }.get(driver, {"model": "scope", "frame": 0.1, "points": 1000})
    return {"model": driver.split()[0], "simulate": "test", "channel": [channel]} | family | changes


def config_of(document):
    return Bench.from_dict({"instrument": [document]}).instrument[0]


@dataclass
class Live:
    simulator: object
    acquisition: Acquisition
    recorder: Recorder
    started_s: float


@contextmanager
def running(
    driver,
    path,
    *,
    signals=(wave,),
    seconds=None,
    paced=False,
    faults=(),
    rig=None,
    sketch=None,
    prepare=None,
    others=(),
    **changes,
):
    config, clock = config_of(settings(driver, **changes)), Clock() if paced else SteppedClock()
    rig = Rig(wired_inputs(config, signals), clock, faults=Faults(faults), **rig or {})
    simulator = SimulatedLogger(rig, sketch) if sketch else simulator_for(config, rig, driver)
    if prepare:
        prepare(simulator)
    sources = [make_source(pointed_at(config, simulator.start()), clock), *(other(clock) for other in others)]
    with simulator, Acquisition(sources) as acquisition:
        acquisition.connect()
        recorder = Recorder(acquisition, path, duration_s=seconds, force=True)
        started_s = acquisition.now() - recorder.now() if paced else 0.0
        acquisition.start()
        try:
            yield Live(simulator, acquisition, recorder, started_s)
        finally:
            recorder.stop()


@contextmanager
def recorded(driver, path, **options):
    with running(driver, path, **options) as live:
        live.recorder.wait()
    with Recording(path) as recording:
        yield recording, live
