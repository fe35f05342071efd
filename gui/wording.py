"""The window's words for what a fault or a warning names: its own fields, buttons and guides."""

import re
from functools import cache, lru_cache

from ..daq.errors import worded
from .guides import titles

_FIELDS = {
    "activities": "Activities",
    "activity": "Activity",
    "age": "Age",
    "augment": "Augment",
    "boot_j": "A boot costs",
    "capacitance_f": "Capacitance",
    "channel": "Channel",
    "charger": "Into a charger",
    "compare_by": "Compare by",
    "date_order": "Date order",
    "day": "Day",
    "decimal": "Decimal mark",
    "duration_s": "Duration",
    "dynamic": "Dynamic",
    "encoding": "Encoding",
    "gain_v_a": "Gain",
    "gone": "It should be gone",
    "heart_rate_start_s": "Its time 0",
    "keep_offset": "Keep the offset",
    "levels": "Levels",
    "load_ohm": "Load",
    "off_v": "Stops at",
    "on_v": "Restarts at",
    "pattern": "Pattern",
    "probe_ohm": "Probe",
    "radio": "Radio",
    "rate_hz": "Sample rate",
    "rating_v": "Rating",
    "Recipe.rate_hz": "Rate",
    "recorded_f": "Capacitance",
    "recorded_leak_ohm": "Recorded leak",
    "rename": "New name",
    "resting_bpm": "Resting rate",
    "scale": "Multiply by",
    "scheme": "Hold out",
    "sheet": "Sheet",
    "shunt_ohm": "Shunt",
    "sleep_shunt_ohm": "Shunt for sleep",
    "start_v": "Starts at",
    "static": "Static",
    "still": "Still",
    "supply_v": "Supply",
    "thresholds": "Thresholds",
    "time_column": "Time column",
    "time_unit": "Unit of time",
    "unit": "Unit of the values",
    "window_s": "Window",
    "zero": "No zero",
}
# What the window sets by other means than a field of its own, or not at all.
_OTHERS = {
    "baseline": "a baseline",
    "battery_v": "the battery's voltage",
    "end_s": "its end",
    "folds": "the number of folds",
    "force": "the choice to replace",
    "harvest_w": "the harvested power",
    "label": "a label",
    "output": "the output",
    "per_hz_w": "the cost of a sample",
    "pin": "a logic pin",
    "port": "port",
    "pty": "the pseudo-terminal",
    "resistor_ohm": "the resistor's value",
    "speed": "the speed",
    "square_hz": "the square wave's frequency",
    "square_v": "the square wave's amplitude",
    "start_s": "a start",
    "states": "typed states",
    "supply_channel": "the supply's channel",
    "training": "the folder",
}
WORDS = {name: f"“{label}”" for name, label in _FIELDS.items()} | _OTHERS
# What the window has in place of a command. Of those that match the same words, the first one counts.
_FOR_COMMANDS = {
    r"Run `harvestbench recover` on it": "Choose “Recover this recording” in the File menu",
    r"run `harvestbench recover` on the file": "open the file and press “Recover”",
    r"Use `harvestbench measure`": "Press “Measure” on the Power page",
    r"`harvestbench measure`": "“Measure” on the Power page",
    r"`harvestbench activity train`": "“Train…” on the Activity page",
    r"`harvestbench harvest loads`": "the question “Which load takes the most?”",
    r"`harvestbench import`": "“Import a folder as a study…” in the File menu",
    r"; `harvestbench doctor` lists back ends": ", or press “Find attached” under Set up",
    r"`harvestbench doctor`": "“Find attached” under Set up",
}
_FOR_KEYS = {
    r"give either the key resource \(.*?\) or the key simulate": "fill in “Address”, or choose a simulated signal",
    r"\b(instrument|channel)\[(\d+)\]\.(?=[\w.\[\]]+: |role )": r"\1 \2, ",
    r"\b(instrument|channel)\[(\d+)\](?=[: ])": r"\1 \2",
    r"^The bench: instrument ": "Instrument ",
    r"\b(Set|Check) resource\b": r"\1 the key resource",
    r"(?<!key )\btrigger\.level\b": "the key trigger.level",
}
_COLUMNS = ("bias", "divider", "gain", "input", "model", "probe", "range", "role", "shunt", "terminal")
_KEY = re.compile(r"\bthe key ([a-z_]+(?:\.[a-z]+)?)")
_ASSIGNMENT = re.compile(r'\b(such as (?:with )?|Set )?([a-z_]+) = "([^"]*)"')
_GUIDE = re.compile(r"(?<=[Ss]ee )docs/([\w-]+\.md)")
_ABOUT_A_FILE = re.compile(r"\.toml(:| is not valid TOML)", re.IGNORECASE)


@lru_cache(256)  # a live page asks again with every frame
def in_own_words(message: str) -> str:
    message = _replaced(worded(message, WORDS), _FOR_COMMANDS)
    message = _GUIDE.sub(lambda found: f"“{titles().get(found[1], found[1])}” in Help", message)
    if _ABOUT_A_FILE.search(message):  # it must be mended in an editor, where the keys are what the user sees
        return message
    message = _KEY.sub(lambda found: _key_in_words(found[1]), _replaced(message, _FOR_KEYS))
    return _ASSIGNMENT.sub(_assignment_in_words, message)


def guide_named(message: str) -> str | None:
    """The name of its file."""
    return found[1] if (found := _GUIDE.search(message)) and found[1] in titles() else None


def _replaced(message: str, phrases: dict[str, str]) -> str:
    for pattern, words in phrases.items():
        message = re.sub(pattern, words, message)
    return message


@cache
def _labels() -> dict[str, str]:
    """Of the fields under Set up, by the bench keys that they set."""
    from ..instruments.models.catalogue import all_models

    own = {each.key: each.label for model in all_models() for each in model.form}
    return {key: key.capitalize() for key in _COLUMNS} | own | {"resource": "Address"}


def _key_in_words(key: str) -> str:
    return f"“{_labels()[key]}”" if key in _labels() else f"the bench file's key {key}"


def _assignment_in_words(found: re.Match[str]) -> str:
    lead, key, value = found.groups()
    if lead == "Set ":
        return f'Set {_key_in_words(key)} to "{value}"'
    if key not in _labels():
        return found[0]
    return f'{lead}"{value}"' if lead else f'{_key_in_words(key)} set to "{value}"'
