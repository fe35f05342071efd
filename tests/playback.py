"""Plays a self-test's transcript to the real driver. The file is only parsed as JSON, and no address in it is used."""

import gzip
import json
from dataclasses import asdict, dataclass, field, replace

import pytest

from harvestbench.daq import InstrumentError
from harvestbench.instruments.models.catalogue import checked, model_named
from harvestbench.instruments.models.ni import NiConfig
from harvestbench.instruments.models.scope import ScopeConfig
from harvestbench.protocols.selftest.judging import judge
from harvestbench.protocols.selftest.references import Reference
from harvestbench.protocols.selftest.steps import Step
from harvestbench.protocols.selftest.taking import take
from players import NiPlayer, WirePlayer


@dataclass
class SavedStep:
    step: dict
    wire: list = field(default_factory=list)
    taken: dict | None = None


@dataclass
class Saved:
    """One instrument's part of a transcript."""

    steps: list = field(default_factory=list)
    result: dict | None = None


def read(path):
    data = path.read_bytes()
    return parse((gzip.decompress(data) if path.suffix == ".gz" else data).decode("utf-8-sig"))


def parse(text):
    found = []
    for line in map(json.loads, filter(str.strip, text.split("\n"))):
        if "self_test" in line:
            found.append(Saved())
        assert found, "This transcript is not of a self-test, so it does not say how to set the driver up."
        if "step" in line:
            found[-1].steps.append(SavedStep(line["step"]))
        elif "taken" in line:
            found[-1].steps[-1].taken = line["taken"]
        elif "result" in line:
            found[-1].result = line["result"]
        elif "self_test" not in line:
            found[-1].steps[-1].wire.append(line)
    assert found and all(each.result for each in found), "This transcript is cut short."
    return found


def has_wire(saved):
    """NI's local driver has none to listen to, and neither has an instrument that was never reached."""
    return any(step.wire for step in saved.steps)


def play(saved):
    """Asserts that the driver sends the same commands, and gives the same samples and verdicts."""
    if saved.result["fault"]:
        *sound, last = saved.steps
        for each in sound:
            play_step(each)
        with pytest.raises(InstrumentError):
            play_step(last)
        return
    checks = judge(Reference(**saved.result["reference"]), [play_step(each) for each in saved.steps])
    for now, then in zip(map(asdict, checks), saved.result["checks"], strict=True):
        for key in ("name", "channel", "verdict"):  # the wording is free to improve
            assert now[key] == then[key], f"{now} was {then}."
        for key in ("measured", "expected"):
            about = None if then[key] is None else pytest.approx(then[key], rel=1e-6, abs=1e-12)
            assert now[key] == about, f"{now} was {then}."


def play_step(saved):
    config = checked(saved.step["settings"])
    step = Step(saved.step["applies"], "", config, tuple(saved.step["judged"]))
    if not saved.wire:
        return step, None
    scope, ni = isinstance(config, ScopeConfig), isinstance(config, NiConfig)
    counts = saved.taken and saved.taken["counts"]

    def enough(taken):
        return bool(counts) and not scope and all(taken.counts[name] >= count for name, count in counts.items())

    player = NiPlayer(saved.wire) if ni else WirePlayer(saved.wire, scope=scope)
    try:
        with player.start():
            pointed = model_named(config.model).pointed_at(config, player.resource)
            if ni and config.resource:  # the device's name on that server
                pointed = pointed.model_copy(update={"resource": config.resource})
            taken = take(pointed, enough)
    except InstrumentError:
        assert not player.script.departures, player.script.departures[0]
        raise
    player.script.check()
    assert counts, "The driver no longer meets the fault that this transcript ends with."
    taken = taken if scope else taken.cut_to(counts)
    assert {name: taken.digest(name) for name in counts} == saved.taken["sha256"], "The samples differ."
    # When the samples came is a fact of that day's computer, not of this one.
    return step, replace(taken, arrivals=saved.taken["arrivals"])
