"""An instrument's table while it is being set up. Each change gives a new table.

A simulator is wired as its table says, so it may be given any front end. A real instrument is given none: whatever
scales its readings has to come from the user.
"""

import copy
from collections.abc import Collection
from itertools import count

from ...daq.channel import Role
from ...instruments.models.catalogue import model_named
from ...instruments.models.entry import Model
from ...instruments.models.front_end import Document
from ...instruments.models.logger import SERIAL_LOGGER
from ...instruments.models.ni import NI_DAQ
from ...instruments.models.ppk2 import PPK2

PINS = tuple(f"D{pin}" for pin in range(8))
_SCALING = ("shunt", "gain", "divider", "scale", "bias", "probe", "adc_bits", "adc_reference")
_CURRENTS = (Role.CURRENT, Role.SHUNT)
_MEASURED = {
    "sensortag": _CURRENTS,
    "shoe": (Role.PIEZO, Role.CAPACITOR, Role.HEART_RATE, Role.ACCELEROMETER),
}
_RANGES = {
    Role.CURRENT: "15 mA",
    Role.SHUNT: "15 mA",
    Role.PIEZO: "10 V",
    Role.CAPACITOR: "5 V",
    Role.ACCELEROMETER: "8 g",
    Role.HEART_RATE: "250 bpm",
    Role.OTHER: "10 V",
}


def source_of(instrument: Document) -> str | None:
    """None for a real instrument."""
    plan = instrument.get("simulate")
    source = plan.get("source") if isinstance(plan, dict) else plan
    return source.lower() if source and source.lower() in _MEASURED else source


def is_log(instrument: Document) -> bool:
    return instrument["model"] == SERIAL_LOGGER.name and not instrument["channel"]


def fresh(model: Model, source: str | None = None) -> Document:
    """A real logger has no channels yet, for they are found in its lines."""
    instrument = model.new_instrument(harvester=source == "shoe")
    if source is None:
        return _made_real(instrument | ({"channel": []} if model is SERIAL_LOGGER else {}))
    return _fed(instrument | {"simulate": source})


def firmware_log(source: str | None = None) -> Document:
    return {"model": SERIAL_LOGGER.name, "name": "log", "channel": []} | ({"simulate": source} if source else {})


def with_model(instrument: Document, model: Model) -> Document:
    former, source = model_named(instrument["model"]), source_of(instrument)
    if model is former:
        return copy.deepcopy(instrument)
    channels = [dict(each) for each in instrument["channel"] if each.get("input") not in PINS or former is not PPK2]
    if former is SERIAL_LOGGER:  # these say what the board prints, and nothing of its wiring
        channels = [_without(each, ("scale", "unit")) for each in channels]
    channels = channels or [{"name": "current", "role": Role.CURRENT.value}]
    changed = model.taking_over(copy.deepcopy(instrument) | {"channel": channels}, former)
    if source is not None:
        wired = _fed(changed | ({"simulate": "sensortag"} if model is PPK2 and source == "shoe" else {}))
        return _rewired(wired) if source in _MEASURED and SERIAL_LOGGER in (model, former) else wired
    typed = {each.get("name"): each for each in channels}
    changed = _without(changed, _SCALING)
    for place, channel in enumerate(changed["channel"]):
        own = typed.get(channel.get("name"), {})
        kept = _without(channel, [key for key in (*_SCALING, "range") if key not in own])
        changed["channel"][place] = _channel(changed, channel.get("name", ""), _role(channel)) | kept
    if model is SERIAL_LOGGER and not any(key in each for each in changed["channel"] for key in _SCALING):
        changed["channel"] = []
    if former is PPK2 and changed.get("resource") == PPK2.address_hint:
        del changed["resource"]
    return {"resource": PPK2.address_hint} | changed if model is PPK2 else changed


def with_source(instrument: Document, source: str | None) -> Document:
    """`source` is a simulated device or a file, or None for a real instrument."""
    former = source_of(instrument)
    if source == former:
        return copy.deepcopy(instrument)
    bare = _without(copy.deepcopy(instrument), ("resource", "simulate"))
    if source is None:
        return _made_real(bare)
    simulated = _fed(bare | {"simulate": source})
    return _rewired(simulated) if source in _MEASURED and former not in _MEASURED else simulated


def with_role(instrument: Document, place: int, role: str) -> Document:
    changed = copy.deepcopy(instrument)
    channel, source = changed["channel"][place], source_of(instrument)
    former = _role(channel)
    if role == former:
        return changed
    if source in _MEASURED:
        kept = {key: channel[key] for key in ("input", "terminal") if key in channel}
    else:  # what was typed for a voltage says nothing of a current, nor the other way round
        alike = former == Role.OTHER or (former in _CURRENTS) == (role in _CURRENTS)
        idle = ["role", "range", *["gain"] * (role != Role.CURRENT), *["shunt"] * (role not in _CURRENTS)]
        kept = _without(channel, [*idle, *(() if alike else ("divider", "bias", "scale"))])
    name = channel.get("name", "")
    name = role if name == former and role not in (each.get("name") for each in changed["channel"]) else name
    changed["channel"][place] = _channel(changed, name, role) | kept | {"name": name}
    for device, roles in _MEASURED.items():
        if source in _MEASURED and source != device and all(_role(each) in roles for each in changed["channel"]):
            changed["simulate"] = device
    return _with_fitting_adc(changed)


def with_another_channel(instrument: Document, taken: Collection[str] = ()) -> Document:
    """On a PPK2 that is its next logic pin. `taken` are the names in the whole bench."""
    channels, taken = instrument["channel"], {*taken, *(each.get("name") for each in instrument["channel"])}
    if instrument["model"] == PPK2.name and any("input" not in each for each in channels):
        pins = [pin for pin in PINS if pin not in (str(each.get("input")).upper() for each in channels)]
        added = [{"name": unused_name(pin, taken), "input": pin} for pin in pins[:1]]
    else:
        roles = (Role.CURRENT,) if instrument["model"] == PPK2.name else _MEASURED.get(source_of(instrument) or "", ())
        free = [role for role in roles if role != Role.SHUNT and role not in map(_role, channels)]
        role = str(free[0] if free else Role.ACCELEROMETER if Role.PIEZO in roles else next(iter(roles), Role.OTHER))
        added = [_channel(instrument, unused_name(role if roles else f"channel {len(channels) + 1}", taken), role)]
        added[0] |= _free_input(instrument)
    return _with_fitting_adc(copy.deepcopy(instrument) | {"channel": copy.deepcopy(channels) + added})


def without_channel(instrument: Document, place: int) -> Document:
    """The others stay on their inputs, also those that had theirs only by their place in the list."""
    changed, model = copy.deepcopy(instrument), model_named(instrument["model"])
    if model is not PPK2 and "simulate" not in changed:
        for number, channel in list(enumerate(changed["channel"], model.first_connector))[place + 1 :]:
            channel.setdefault("input", f"ai{number}" if model is NI_DAQ else number)
    del changed["channel"][place]
    return _without(changed, ("format", "rate", "adc_bits")) if is_log(changed) else changed


def unused_name(name: str, taken: Collection[str | None]) -> str:
    return next(each for each in (name, *(f"{name} {n}" for n in range(2, len(taken) + 3))) if each not in taken)


def still_needed(instrument: Document) -> list[tuple[int | None, str, str]]:
    """What only the user can say: the channel's place or None, the key, and the words for it."""
    model, source, needed = model_named(instrument["model"]), source_of(instrument), []
    if source == "" or (source is None and not instrument.get("resource")):
        needed.append(
            (None, "resource", "its file" if source == "" else "its port" if model.unipolar else "its address")
        )
    for place, channel in enumerate(instrument["channel"] if model.settings.reads_volts else ()):
        converts = any(key in channel for key in ("shunt", "gain", "scale"))
        may_print_amperes = model is SERIAL_LOGGER and source is None and not instrument.get("adc_bits")
        if _role(channel) == Role.CURRENT and not converts and not may_print_amperes:
            needed.append((place, "shunt", f"the shunt or the gain of “{channel.get('name', '')}”"))
        elif _role(channel) == Role.SHUNT and "shunt" not in channel:
            needed.append((place, "shunt", f"the shunt of “{channel.get('name', '')}”"))
    return needed


def _role(channel: Document) -> str:
    return channel.get("role", Role.OTHER.value)


def _without(table: Document, keys: Collection[str]) -> Document:
    return {key: value for key, value in table.items() if key not in keys}


def _channel(instrument: Document, name: str, role: str) -> Document:
    """A channel as it begins on this instrument."""
    model = model_named(instrument["model"])
    if source_of(instrument) not in _MEASURED:
        usual = _without(model.new_channel(name, role), (*_SCALING, "range"))
        return usual | model.own_keys({"range": _RANGES[Role(role)]})
    usual = model.new_channel(name, Role.CURRENT.value if role in _CURRENTS else role) | {"role": role}
    if role in _CURRENTS and model.unipolar:  # a few millivolts would be lost on a microcontroller's ADC
        usual["shunt"] = "1 kohm"
    if role == Role.HEART_RATE and not model.unipolar:
        usual["scale"] = 100
    return model.own_keys({"range": _RANGES[Role(role)]}) | usual


def _free_input(instrument: Document) -> Document:
    """For a new channel, if the input that it would have by its place is in use."""
    model = model_named(instrument["model"])
    numbered = enumerate(instrument["channel"], model.first_connector)
    used = [str(each.get("input", number)).lower().removeprefix("ai") for number, each in numbered]
    if str(len(used) + model.first_connector) not in used:
        return {}
    free = next(number for number in count(model.first_connector) if str(number) not in used)
    return {"input": f"ai{free}" if model is NI_DAQ else free}


def _made_real(instrument: Document) -> Document:
    real = _without(instrument, _SCALING)
    if real["model"] == SERIAL_LOGGER.name:  # what a simulated sketch printed says nothing of the real one
        return {key: real[key] for key in ("model", "name") if key in real} | {"channel": []}
    real["channel"] = [
        _channel(real, each.get("name", ""), _role(each)) | _without(each, (*_SCALING, "range", "unit"))
        for each in instrument["channel"]
    ]
    return real | {"resource": PPK2.address_hint} if real["model"] == PPK2.name else real


def _fed(instrument: Document) -> Document:
    """With only those channels for which its simulated device has a signal, or else with that device's usual ones."""
    source, model = source_of(instrument), model_named(instrument["model"])
    if source not in _MEASURED or (is_log(instrument) and source == "sensortag"):
        return instrument
    kept = [each for each in instrument["channel"] if _role(each) in _MEASURED[source] or model is PPK2]
    usual = _MEASURED[source][: 2 if source == "shoe" else 1]
    channels = kept or [_channel(instrument, str(role), str(role)) for role in usual]
    return _with_fitting_adc(instrument | {"channel": channels})


def _rewired(instrument: Document) -> Document:
    """With the front end that suits its simulated device."""
    if instrument["model"] == PPK2.name:
        return instrument
    channels = [_channel(instrument, each.get("name", ""), _role(each)) for each in instrument["channel"]]
    return _with_fitting_adc(instrument | {"channel": channels})


def _with_fitting_adc(instrument: Document) -> Document:
    """A simulated sketch prints counts only of a harvester's volts, for the other signals do not fit its ADC."""
    is_text = instrument["model"] == SERIAL_LOGGER.name and instrument.get("format") != "binary"
    if not is_text or source_of(instrument) not in _MEASURED:
        return instrument
    roles = set(map(_role, instrument["channel"]))
    return instrument if roles and roles <= {Role.PIEZO, Role.CAPACITOR} else _without(instrument, ("adc_bits",))
