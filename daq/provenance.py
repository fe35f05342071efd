"""What a recording says of its own making. This is the only place that knows the keys of the stored JSON."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, is_dataclass
from typing import Any, Self

Json = Mapping[str, Any]

WEARER = ("subject", "age", "resting_heart_rate_bpm", "intensity_thresholds")
OCCASION = ("position", "place", "notes", "started")


@dataclass(frozen=True)
class Instrument:
    """`settings` are as its driver reported them. `zero_a` is the offset that was measured and taken off."""

    name: str
    identity: str
    settings: Json = field(default_factory=dict)
    zero_a: float | None = None

    @property
    def supply_v(self) -> float | None:
        """The voltage with which the instrument itself powered the device."""
        return _number(self.settings.get("supply_v"))

    @property
    def triggered(self) -> bool:
        return bool(self.settings.get("trigger"))

    @property
    def is_ppk2(self) -> bool:
        return "PPK2" in self.identity


@dataclass(frozen=True)
class ImportedFrom:
    file: str
    format: str


@dataclass(frozen=True)
class UnitRead:
    """`unit` is as the file or the user wrote it, and `origin` says which of them did, and where."""

    channel: str
    unit: str
    origin: str


@dataclass(frozen=True)
class Omission:
    what: str
    count: int
    example: str


@dataclass(frozen=True)
class Reading:
    """How an imported file was read."""

    time: str
    time_unit: str
    units: tuple[UnitRead, ...]
    left_out: tuple[Omission, ...]


@dataclass(frozen=True)
class ReplayedFrom:
    file: str
    model: str


@dataclass(frozen=True)
class Captures:
    """Which channel holds which capture of a measurement. `channel` is the bench's name for the current."""

    channel: str
    surveys: tuple[str, ...]
    events: tuple[str, ...]
    sleep: str | None


def _text(given: Any) -> str:
    return f"{given:g}" if isinstance(given, float) else str(given)


def _number(given: Any) -> float | None:
    return given if isinstance(given, int | float) and not isinstance(given, bool) and math.isfinite(given) else None


def _list(given: Any) -> list[Any] | tuple[Any, ...]:
    if not isinstance(given, list | tuple):
        raise TypeError("not a list")
    return given


def _texts(given: Any) -> tuple[str, ...]:
    return tuple(map(str, _list(given)))


def _numbers(given: Any) -> tuple[float, ...]:
    return tuple(map(float, _list(given)))


def _instruments(given: Any) -> tuple[Instrument, ...]:
    return tuple(
        Instrument(str(each["name"]), str(each["identity"]), dict(each["settings"]), _number(each.get("zero_a")))
        for each in _list(given)
    )


def _captures(given: Any) -> Captures:
    return Captures(str(given["channel"]), _texts(given["surveys"]), _texts(given["events"]), given["sleep"])


def _reading(given: Any) -> Reading:
    units = (UnitRead(str(each["channel"]), str(each["unit"]), str(each["origin"])) for each in _list(given["units"]))
    left = (Omission(str(each["what"]), int(each["count"]), str(each["example"])) for each in _list(given["left_out"]))
    return Reading(str(given["time"]), str(given["time_unit"]), tuple(units), tuple(left))


_READERS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(
        ("software", "created", "started", "subject", "position", "place", "firmware", "notes", "bench_file"), _text
    ),
    **dict.fromkeys(("simulated", "triggered"), bool),
    **dict.fromkeys(("age", "resting_heart_rate_bpm", "supply_v"), _number),
    "intensity_thresholds": _numbers,
    **dict.fromkeys(("activities", "zeroed"), _texts),
    "instruments": _instruments,
    "measurement": _captures,
    **dict.fromkeys(("bench", "protocol", "kinetic", "study_source"), dict),
    "imported": lambda given: ImportedFrom(str(given["file"]), str(given["format"])),
    "reading": _reading,
    "replayed": lambda given: ReplayedFrom(str(given["file"]), str(given["model"])),
}


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """None is unknown. `others` keeps whatever else was stored, and known keys whose values make no sense."""

    software: str | None = None
    created: str | None = None
    started: str | None = None
    simulated: bool | None = None

    subject: str | None = None
    age: float | None = None
    resting_heart_rate_bpm: float | None = None
    intensity_thresholds: tuple[float, ...] | None = None
    position: str | None = None
    place: str | None = None
    firmware: str | None = None
    notes: str | None = None
    activities: tuple[str, ...] | None = None

    supply_v: float | None = None
    instruments: tuple[Instrument, ...] | None = None
    triggered: bool | None = None
    zeroed: tuple[str, ...] | None = None
    measurement: Captures | None = None
    bench: Json | None = None
    bench_file: str | None = None
    protocol: Json | None = None

    imported: ImportedFrom | None = None
    reading: Reading | None = None
    replayed: ReplayedFrom | None = None
    kinetic: Json | None = None
    study_source: Json | None = None
    others: Json = field(default_factory=dict)

    @classmethod
    def of(cls, given: "Provenance | Json | None") -> Self:
        """From the stored JSON, or from the dictionary that a program gave."""
        if isinstance(given, Provenance):
            given = given.to_json()
        others, known = dict(given or {}), {}
        for key in _READERS.keys() & others.keys():
            with suppress(TypeError, ValueError, KeyError, AttributeError):
                if others[key] is not None and (value := _READERS[key](others[key])) is not None:
                    known[key] = value
                    if _READERS[key] is not _text or isinstance(others[key], str):  # a subject 7 is stored as 7
                        del others[key]
        return cls(**known, others=others)

    def to_json(self) -> dict[str, Any]:
        stored = dict(self.others)
        for key in (each.name for each in fields(self) if each.name in _READERS):
            if (value := getattr(self, key)) is not None and (key not in stored or value != _text(stored[key])):
                stored[key] = _plain(value)
        if not self.measurement:  # only a measurement has zeroes
            for each in stored["instruments"] if self.instruments else ():
                del each["zero_a"]
        return stored

    def overridden_by(self, given: "Provenance | Json | None") -> Self:
        """In a dictionary, None takes a value away."""
        return self.of(self.to_json() | (given.to_json() if isinstance(given, Provenance) else dict(given or {})))

    def only(self, *names: str) -> Self:
        return self.of({key: value for key, value in self.to_json().items() if key in names})

    def in_brief(self) -> Self:
        """Without the lists, the tables and the bench file, for where there is little room."""
        kept = [key for key, value in self.to_json().items() if not isinstance(value, dict | list)]
        return self.only(*(key for key in kept if key != "bench_file"))

    def instrument(self, name: str) -> Instrument | None:
        return next((each for each in self.instruments or () if each.name == name), None)

    def supply_for(self, instrument: Instrument | None) -> float | None:
        """The stated supply, or else the instrument's own. That of a replaying one says nothing of the device."""
        return self.supply_v or (instrument.supply_v if instrument and not self.replayed else None)

    def measured_by_ppk2(self, instrument: Instrument | None) -> bool:
        return bool((instrument and instrument.is_ppk2) or (self.imported and "PPK2" in self.imported.format))

    @property
    def first_sample_at(self) -> str | None:
        """An ISO time. `created` is that only if it was recorded live; otherwise it is when it was converted."""
        live = self.instruments and not self.replayed
        return self.started or (self.created if live else None)


def _plain(value: Any) -> Any:
    if is_dataclass(value) and not isinstance(value, type):
        return {key: _plain(each) for key, each in asdict(value).items()}
    return [_plain(each) for each in value] if isinstance(value, tuple) else value
