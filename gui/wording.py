"""The window's words for the settings that a fault or a warning names: its fields, by their labels."""

from ..daq.errors import worded

_FIELDS = {
    "activities": "Activities",
    "age": "Age",
    "augment": "Augment",
    "channel": "Channel",
    "date_order": "Date order",
    "decimal": "Decimal mark",
    "dynamic": "Dynamic",
    "encoding": "Encoding",
    "gain_v_a": "Gain",
    "heart_rate_start_s": "Its time 0",
    "levels": "Levels",
    "pattern": "Pattern",
    "radio": "Radio",
    "rate_hz": "Sample rate",
    "Recipe.rate_hz": "Rate",
    "rename": "New name",
    "resting_bpm": "Resting rate",
    "scale": "Multiply by",
    "scheme": "Hold out",
    "sheet": "Sheet",
    "shunt_ohm": "Shunt",
    "sleep_shunt_ohm": "Shunt for sleep",
    "static": "Static",
    "still": "Still",
    "supply_v": "Supply",
    "thresholds": "Thresholds",
    "time_column": "Time column",
    "time_unit": "Unit of time",
    "unit": "Unit of the values",
    "window_s": "Window",
}
# What the window sets by other means than a field of its own, or not at all.
_OTHERS = {
    "baseline": "a baseline",
    "battery_v": "the battery's voltage",
    "capacitance_f": "the circuit “A capacitor” and its value",
    "charger": "the circuit “The charger”",
    "end_s": "its end",
    "folds": "the number of folds",
    "force": "the choice to replace",
    "harvest_w": "the harvested power",
    "label": "a label",
    "load_ohm": "the circuit “AC into a load” and its value",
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
    "zero": "the choice not to zero",
}
WORDS = {name: f"“{label}”" for name, label in _FIELDS.items()} | _OTHERS


def in_own_words(message: str) -> str:
    return worded(message, WORDS)
