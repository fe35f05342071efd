"""One simulated instrument with known signals, and its real driver."""

from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from harvestbench.daq import ChannelSpec, Recorder, Recording
from harvestbench.daq.acquisition import Acquisition
from harvestbench.daq.clock import Clock
from harvestbench.instruments.models.catalogue import all_models, model_named
from harvestbench.instruments.models.entry import loaded
from harvestbench.instruments.models.front_end import Recorded
from harvestbench.instruments.models.scope import ScopeModel
from harvestbench.instruments.sim import Faults, Rig, SteppedClock
from harvestbench.instruments.sim.logger import SimulatedLogger
from harvestbench.protocols import Bench

DRIVERS = (*(model.name for model in all_models()), "serial-logger binary")
SCOPES = tuple(model.name for model in all_models() if isinstance(model, ScopeModel))


def wave(times):
    return 1.0 + 0.8 * np.sin(2 * np.pi * 3 * times)


def settings(driver, **changes):
    """One channel, `x`, that fits `wave`."""
    model = model_named(driver.split()[0])
    channel = model.own_keys({"name": "x", "range": [0.1, 1.9]})
    own = {
        "ni-daq": {"rate": 2000, "channel": [channel | {"terminal": "rse"}]},
        "serial-logger": {"rate": 200, "adc_bits": 10},
        "serial-logger binary": {"rate": 1000, "adc_bits": 10, "format": "binary"},
        "ppk2": {**model.start, "spike_filter": False, "keep_raw": False, "channel": [channel | {"scale": 500}]},
        **{name: {"model": "scope", "frame": 0.1, "points": 1000} for name in SCOPES},
    }.get(driver) or model.fitted([Recorded(ChannelSpec("x", "V", 1000.0, "float32"), 1000.0, 0.1, 1.9)], 1.0)
    return {"model": model.name, "simulate": "test", "channel": [channel]} | own | changes


def config_of(document):
    return Bench.from_dict({"instrument": [document]}).instrument[0]


def make_source(config, clock, transcript=None):
    return model_named(config.model).source(config, clock, transcript)


def wired_inputs(config, signals):
    return model_named(config.model).wired(config, signals)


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
    variant=None,
    clock=None,
    others=(),
    **changes,
):
    """`variant` replaces attributes of the simulator's class, such as its identity."""
    config, clock = config_of(settings(driver, **changes)), clock or (Clock() if paced else SteppedClock())
    model = model_named(driver.split()[0])
    if variant:
        model = replace(model, simulator=type("Variant", (loaded(model.simulator),), variant))
    rig = Rig(wired_inputs(config, signals), clock, faults=Faults(faults), **rig or {})
    simulator = SimulatedLogger(rig, sketch) if sketch else model.simulated(rig, config)
    if prepare:
        prepare(simulator)
    sources = [
        make_source(model.pointed_at(config, simulator.start().resource), clock),
        *(other(clock) for other in others),
    ]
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
