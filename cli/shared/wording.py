"""The command line's words for the settings that a fault or a warning names: a flag, or else a bench key."""

from collections.abc import Collection
from typing import Any

from ...daq.errors import worded

FLAGS = {
    "activities": "--activities",
    "activity": "--activity",
    "age": "--age",
    "augment": "--augment",
    "baseline": "--baseline",
    "battery_v": "--battery",
    "boot_j": "--boot",
    "capacitance_f": "--capacitance",
    "channel": "--channel",
    "charger": "--charger",
    "compare_by": "--by",
    "date_order": "--date-order",
    "day": "--day",
    "decimal": "--decimal",
    "duration_s": "--duration",
    "dynamic": "--dynamic",
    "encoding": "--encoding",
    "end_s": "--to",
    "folds": "--folds",
    "force": "--force",
    "gain_v_a": "--gain",
    "gone": "--gone",
    "harvest_w": "--harvest",
    "heart_rate_start_s": "--heart-rate-start",
    "keep_offset": "--keep-offset",
    "label": "--label",
    "levels": "--level",
    "load_ohm": "--load",
    "off_v": "--off",
    "on_v": "--on",
    "output": "--output",
    "pattern": "--pattern",
    "per_hz_w": "--per-hz",
    "pin": "--pin",
    "port": "--port",
    "probe_ohm": "--probe",
    "pty": "--pty",
    "radio": "--radio",
    "rate_hz": "--rate",
    "rating_v": "--rating",
    "Recipe.rate_hz": "--sample-rate",
    "recorded_f": "--recorded-capacitance",
    "recorded_leak_ohm": "--recorded-leak",
    "rename": "--rename",
    "resistor_ohm": "--resistor",
    "resting_bpm": "--resting-rate",
    "scale": "--scale",
    "scheme": "--scheme",
    "sheet": "--sheet",
    "shunt_ohm": "--shunt",
    "sleep_shunt_ohm": "--sleep-shunt",
    "speed": "--speed",
    "square_hz": "--square-frequency",
    "square_v": "--square-amplitude",
    "start_s": "--from",
    "start_v": "--start",
    "states": "--state",
    "static": "--static",
    "still": "--still",
    "supply_channel": "--supply-channel",
    "supply_v": "--supply",
    "thresholds": "--thresholds",
    "time_column": "--time-column",
    "time_unit": "--time-unit",
    "training": "--train",
    "unit": "--unit",
    "window_s": "--window",
    "zero": "--no-zero",
}
BENCH_KEYS = {
    "age": "age",
    "gain_v_a": "gain",
    "resting_bpm": "resting_heart_rate",
    "shunt_ohm": "shunt",
    "supply_v": "supply",
    "thresholds": "intensity_thresholds",
}
# The commands that read a bench file, each with those of the bench's settings for which it has a flag too.
BENCH_COMMANDS: dict[str, Collection[str]] = {"record": ("age",), "measure": (), "doctor": (), "monitor": ()}

_WITHOUT_MESSAGES = ("provenance", "events")  # the one is the user's own, and the other is long

_words = dict(FLAGS)


def speak_for(command: str | None) -> None:
    """Called as a command starts."""
    _words.update(FLAGS)
    if command in BENCH_COMMANDS:
        own = BENCH_COMMANDS[command]
        _words.update({name: f"the bench key {key}" for name, key in BENCH_KEYS.items() if name not in own})


def in_own_words(message: str) -> str:
    return worded(message, _words)


def with_own_words(document: Any) -> Any:
    """A JSON document, with each of its messages worded."""
    if isinstance(document, list | tuple):
        return [with_own_words(each) for each in document]
    if not isinstance(document, dict):
        return document
    reworded = {key: with_own_words(value) for key, value in document.items() if key not in _WITHOUT_MESSAGES}
    if isinstance(message := document.get("message"), str):
        reworded["message"] = in_own_words(message)
    return document | reworded
