"""A user at a bench, who wires what the self-test asks for. The test sees only the simulator's address."""

import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from harvestbench.instruments.models.catalogue import model_named
from harvestbench.instruments.sim import Rig
from harvestbench.protocols.selftest.references import Stated
from harvestbench.protocols.selftest.testing import self_test
from rigs import config_of
from support import WINDOWS

# Each has a front end, which the test must ignore.
STREAMS = {
    "ppk2": {"mode": "ampere", "voltage": 3, "channel": [{"name": "x", "role": "current", "scale": 2}]},
    "ni-daq": {"rate": 5000, "channel": [{"name": "x", "role": "current", "shunt": 10, "terminal": "rse"}]},
    "serial-logger": {"rate": 250, "adc_bits": 10, "channel": [{"name": "x", "divider": 21, "bias": 2.4}]},
    "serial-logger binary": {"rate": 1000, "adc_bits": 10, "format": "binary", "channel": [{"name": "x"}]},
}
STATED = Stated(battery_v=1.6, resistor_ohm=1500)


def square(volts, hertz=1e3, low=0.0):
    return lambda times: low + volts * (times * hertz % 1 < 0.5)


def on_scope(model, signal, *, probe=10, switch=10, stated=STATED, wire=None, **rig):
    channel = {"name": "x", "role": "current", "shunt": 10, "range": "1 mA", "probe": probe, "coupling": "ac"}
    config = config_of({"model": "scope", "simulate": "test", "channel": [channel]})
    entry = model_named(model)
    with entry.simulated(Rig({1: lambda times: signal(times) / switch}, **rig)).start() as simulator:
        return self_test(entry.pointed_at(config, simulator.resource), stated, lambda _: "done", wire)


def on_stream(driver, *, gain=1.0, offset=0.0, answers=("done", "done"), stated=STATED, changes=None, **rig):
    """`offset` is a share of the reference. Returns the result and the transcript."""
    entry = model_named(driver.split()[0])
    config = config_of({"model": entry.name, "simulate": "test"} | STREAMS[driver] | (changes or {}))
    true = 3 / 1500 if driver == "ppk2" else 1.6
    levels, answers, wired, wire = iter([true * gain, 0.0]), iter(answers), [0.0], io.StringIO()

    def ask(instruction):
        wired[0] = next(levels) * ("Connect" in instruction or "connect 1.5 kΩ" in instruction) + offset * true
        return next(answers)

    inputs = {entry.first_connector: lambda times: np.full(len(times), wired[0])}
    with entry.simulated(Rig(inputs, **rig), config).start() as simulator:
        return self_test(entry.pointed_at(config, simulator.resource), stated, ask, wire), wire.getvalue()


def all_at_once(jobs):
    """They mostly wait on the clock. Returns a future for each."""
    # Under Wine a socket's calls are so slow that many streams in one process would hold each other up.
    with ThreadPoolExecutor(3 if WINDOWS else len(jobs)) as pool:
        return {name: pool.submit(job) for name, job in jobs.items()}


def verdicts(result):
    assert not result.fault, result.findings
    return [check.verdict for check in result.checks]
