"""Brings a scope from whatever its panel was left at to what a bench asks for, and checks that it took."""

import math
from dataclasses import dataclass
from typing import Any

from ....daq.errors import InstrumentError, Notice
from ...config import ChannelConfig
from ...models.scope import ScopeConfig
from .scope import VERTICAL_DIVISIONS, Scope, step_up

_LARGEST_SCALE = 10.0
_OFFSET_SLACK_DIVISIONS = 0.1  # every converter reaches a little beyond the screen


@dataclass(frozen=True)
class SetUp:
    """`settings` are stored with the recording. `points` is how many a frame should have; 0 if that is fixed."""

    settings: dict[str, Any]
    frame_s: float
    points: float
    notices: list[Notice]


def set_up(scope: Scope, config: ScopeConfig) -> SetUp:
    if max(config.inputs) > scope.input_count:
        raise InstrumentError(
            f"A {scope.model} has no input {max(config.inputs)}.", f"Use inputs 1 to {scope.input_count}."
        )
    scope.prepare(config.inputs)
    # A model that refuses one of these most likely lacks the feature, so it cannot have been left on.
    said = "The scope refused a command that clears its front panel ({}). Press its Default key before recording."
    notices = [Notice("front_panel", said.format(error)) for error in scope.errors()]
    pairs = list(zip(config.channel, config.inputs, strict=True))
    inputs = {channel.name: _set_input(scope, channel, number) for channel, number in pairs}
    trigger, source = config.trigger, config.trigger_channel
    level = source.reading(trigger.level) if trigger else inputs[source.name]["centre_v"]
    rising = (trigger is None or trigger.slope == "rising") == (source.factor > 0)
    scope.set_trigger(inputs[source.name]["input"], level, rising)
    _refuse(scope.errors())
    points = scope.set_depth(math.inf if config.points == "max" else config.points, config.inputs)
    timebase_s = step_up(config.frame / scope.divisions, scope.timebase_steps)
    frame_s = timebase_s * scope.divisions
    scope.set_timebase(timebase_s, (0.5 - (trigger.position if trigger else 0.5)) * frame_s)
    scope.settle()
    _refuse(scope.errors())
    for channel, number in pairs:
        # A factor that did not take would scale every value wrongly, with nothing else to show for it.
        if not math.isclose(probe := scope.read_probe(number), channel.probe, rel_tol=1e-3):
            raise InstrumentError(
                f"Input {number} keeps probe factor {probe:g}, not {channel.probe:g}.",
                f"If that is the probe in use, set probe = {probe:g}.",
            )
    described = {"channel": source.name, "level_v": level, "slope": trigger.slope} if trigger else None
    settings = {"inputs": inputs, "frame_s": frame_s, "trigger": described}
    return SetUp(settings, frame_s, config.points if points and config.points != "max" else points, notices)


def _set_input(scope: Scope, channel: ChannelConfig, number: int) -> dict[str, Any]:
    """On the finest scale that holds the range and has the offset for it."""
    low, high = channel.reading_range or (-1, 1)
    centre = (low + high) / 2
    step = step_up(max((high - low) / VERTICAL_DIVISIONS / channel.probe, scope.smallest_scale))
    while True:
        scale = step * channel.probe
        scope.set_input(number, channel.probe, scale, centre, channel.coupling)
        errors, taken = scope.errors(), scope.read_centre(number)
        reach = (VERTICAL_DIVISIONS / 2 + _OFFSET_SLACK_DIVISIONS) * scale
        if (not errors and taken - reach <= low and high <= taken + reach) or step >= _LARGEST_SCALE:
            break
        step = step_up(1.1 * step)
    _refuse(errors)
    return {
        "input": number,
        "probe": channel.probe,
        "volts_per_division": scale,
        "centre_v": taken,
        "coupling": channel.coupling,
    }


def _refuse(errors: list[str]) -> None:
    if errors:
        raise InstrumentError(
            f"The scope refused its set-up: {'; '.join(errors)}.",
            "Check range, probe and frame against what this model can do.",
        )
