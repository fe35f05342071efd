"""Sensible first settings for each model."""

from typing import Any

from ...instruments.models import SCOPES

Document = dict[str, Any]

# Each setting's label, and the default or example that its empty field shows.
_SCOPE = {
    "frame": ("Frame", "1 s"),
    "points": ("Points", "100000, or max"),
    "trigger.level": ("Trigger at", "no trigger"),
}
SETTINGS: dict[str, dict[str, tuple[str, str]]] = {
    **dict.fromkeys((*SCOPES, "scope"), _SCOPE),
    "ni-daq": {"rate": ("Rate", "10 kHz"), "server": ("NI gRPC server", "this computer")},
    "serial-logger": {
        "rate": ("Rate", "measured"),
        "baud": ("Baud", "115200"),
        "format": ("Format", "text, or binary"),
        "adc_bits": ("ADC bits", "none: it prints volts"),
        "adc_reference": ("ADC reference", "5 V"),
    },
    "ppk2": {"mode": ("Mode", "source, or ampere"), "voltage": ("Voltage", "3 V")},
}
ADDRESS_HINTS = {
    "ni-daq": "Dev1",
    "serial-logger": "COM3 or /dev/ttyACM0",
    "ppk2": "usb",
    "agilent-dso3000": "usb, or a serial port",
}
SCOPE_ADDRESS_HINT = "TCPIP::192.168.1.5::5555::SOCKET"
_NEEDED = {
    "ni-daq": {"rate": "100 kHz"},
    "serial-logger": {"adc_bits": 10},
    "ppk2": {"mode": "source", "voltage": "3 V"},
}


def new_instrument(model: str, *, harvester: bool) -> Document:
    current = {"name": "current", "role": "current"} | (
        {} if model == "ppk2" else {"shunt": "10 ohm", "range": "1.5 mA"}
    )
    piezo = {"name": "piezo", "role": "piezo", "divider": 11} | (
        {"bias": "2.5 V"} if model == "serial-logger" else {"range": "25 V"}
    )
    capacitor = {"name": "capacitor", "role": "capacitor"} | ({} if model == "serial-logger" else {"range": "5 V"})
    return as_model({"channel": [piezo, capacitor] if harvester else [current]}, model)


def as_model(instrument: Document, model: str) -> Document:
    """Keeps what any instrument has, and what this family of instruments shares with the last."""
    if SETTINGS.get(instrument.get("model", "")) is SETTINGS[model]:
        return instrument | {"model": model}
    kept = {key: instrument[key] for key in ("name", "resource", "simulate") if key in instrument}
    dropped = ("input", "terminal", "gain") if model == "ppk2" else ("input", "terminal")
    channels = [{key: value for key, value in each.items() if key not in dropped} for each in instrument["channel"]]
    channels = [each | {"terminal": "diff"} for each in channels] if model == "ni-daq" else channels
    return {"model": model, **kept, **_NEEDED.get(model, {}), "channel": channels}
