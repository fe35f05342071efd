"""Files of settings that people type: TOML, checked against a model, with faults named by their key."""

import difflib
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from .errors import InputError
from .text import read_text
from .units import parse_quantity


def quantity(given: Any, unit: str) -> float:
    """`parse_quantity` for validators, which must raise ValueError."""
    if isinstance(given, bool) or not isinstance(given, str | int | float):
        raise ValueError(f"{given!r} is not a number.")
    try:
        return parse_quantity(given, unit)
    except InputError as error:
        raise ValueError(str(error)) from None


def _in(unit: str) -> BeforeValidator:
    return BeforeValidator(lambda given: quantity(given, unit))


Number = Annotated[float, _in("")]
Positive = Annotated[float, _in(""), Field(gt=0)]
Moment = Annotated[float, _in("s"), Field(ge=0)]
Seconds = Annotated[float, _in("s"), Field(gt=0)]
Hertz = Annotated[float, _in("Hz"), Field(gt=0)]
Volts = Annotated[float, _in("V"), Field(gt=0)]
Ohms = Annotated[float, _in("ohm"), Field(gt=0)]
VoltsPerAmpere = Annotated[float, _in("V/A"), Field(gt=0)]
Farads = Annotated[float, _in("F"), Field(gt=0)]
Name = Annotated[str, Field(min_length=1)]
Word = BeforeValidator(lambda given: re.sub(r"\s+", "_", given.strip().lower()) if isinstance(given, str) else given)


def in_lower_case(value: Any) -> Any:
    """A copy of a document with its keys in lower case, and without those that have no value."""
    if isinstance(value, Mapping):
        return {str(key).strip().lower(): in_lower_case(item) for key, item in value.items() if item is not None}
    return [in_lower_case(item) for item in value] if isinstance(value, list | tuple) else value


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, str_strip_whitespace=True, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        given = {str(key).strip().lower(): value for key, value in given.items()}
        for key in given:
            if key not in cls.model_fields:
                close = difflib.get_close_matches(key, cls.model_fields, 1)
                hint = f"Did you mean {close[0]!r}?" if close else f"The keys here are: {', '.join(cls.model_fields)}."
                raise ValueError(f"unknown key {key!r}. {hint}")
        return given


_Model = TypeVar("_Model", bound=BaseModel)


def load_settings(path: Path, model: type[_Model], guide: str) -> _Model:
    return validate(read_toml(path), model, str(path), guide)


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path).replace("\xa0", " ")
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        remedy = 'Put text and values with units in straight quotes, as in supply = "3 V".'
        if "\\" in text and re.search("hex value|Unescaped", str(error)):
            remedy = "Put a path with backslashes in single quotes."
        raise InputError(f"{path} is not valid TOML: {error}.", remedy) from None


def validate(document: Any, model: type[_Model], where: str, guide: str) -> _Model:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        # A list whose items are all wrong is also reported as too short, which would only confuse.
        found = [fault for fault in error.errors() if fault["type"] != "too_short"] or error.errors()
        faults = list(dict.fromkeys(map(_describe, found)))
        cause = f"{where}: {faults[0]}" if len(faults) == 1 else f"{where}:" + "".join(f"\n  {f}" for f in faults)
        raise InputError(cause, f"See {guide}.") from None


def _describe(fault: Any) -> str:
    # Pydantic puts the names of union members, which are no keys, among the keys.
    parts = [part for part in fault["loc"] if isinstance(part, int) or re.fullmatch("[a-z_]+", part)]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in parts).lstrip(".")
    if fault["type"] == "missing":
        return f"the key {key} is missing."
    if fault["type"] == "tuple_type":
        return f"{key}: write it as a list, with double brackets if it is a table: [[{parts[-1]}]]."
    message = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if fault["type"] != "value_error" and isinstance(fault["input"], str | int | float):
        message += f", not {fault['input']!r}"
    return f"{key}: " * bool(key) + message + "." * (message[-1] not in ".?")
