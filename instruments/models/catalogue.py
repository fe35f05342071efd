"""All the models: the project's own, and those that other packages add through an entry point."""

from collections.abc import Mapping, Sequence
from functools import cache
from importlib.metadata import entry_points
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, SerializeAsAny

from ...daq.errors import InputError, Notice
from ...daq.settings import in_lower_case
from ..config import InstrumentConfig
from .entry import Model
from .front_end import Document, Recorded
from .logger import SERIAL_LOGGER
from .ni import NI_DAQ
from .ppk2 import PPK2
from .scopes import ANY_SCOPE, SCOPES

if TYPE_CHECKING:
    from ...daq.store.stored_channel import Channel

ENTRY_POINT_GROUP = "harvestbench.models"
_BUILT_IN = {model.name: model for model in (*SCOPES, NI_DAQ, SERIAL_LOGGER, PPK2)}


@cache
def plugged_in() -> tuple[dict[str, Model], dict[str, str]]:
    """The models that other packages add, and what is wrong with each that cannot be used."""
    found: dict[str, Model] = {}
    faults: dict[str, str] = {}
    for point in entry_points(group=ENTRY_POINT_GROUP):
        try:
            model = point.load()
        except Exception as error:  # another package's fault must not take the other instruments with it
            faults[point.name] = f"{point.value} does not load: {error!r}"
            continue
        if not isinstance(model, Model):
            faults[point.name] = f"{point.value} is not a harvestbench.instruments.Model"
        elif model.name != model.name.strip().lower() or model.name in (*_BUILT_IN, *found, ANY_SCOPE.name):
            faults[point.name] = f"the name {model.name!r} is taken, or is not in lower case"
        else:
            found[model.name] = model
    return found, faults


def all_models() -> list[Model]:
    return [*_BUILT_IN.values(), *plugged_in()[0].values()]


def model_named(name: str, *, any_scope: bool = True) -> Model:
    wanted = name.strip().lower()
    if any_scope and wanted == ANY_SCOPE.name:
        return ANY_SCOPE
    if model := _BUILT_IN.get(wanted) or plugged_in()[0].get(wanted):
        return model
    if fault := plugged_in()[1].get(wanted):
        raise InputError(f"The model {name!r} cannot be used: {fault}.", "Mend or reinstall its package.")
    names = ", ".join(each.name for each in all_models()) + ", or scope to go by *IDN?" * any_scope
    raise InputError(f"There is no model {name!r}.", f"Choose one of: {names}" + "." * (not any_scope))


def without_unused(instrument: Mapping[str, Any]) -> tuple[Document, list[str]]:
    """An instrument's table without the keys that mean nothing for its model, and those keys."""
    table: Document = in_lower_case(instrument)
    others = {key for each in _BUILT_IN.values() for key in each.settings.model_fields}
    return model_named(str(table["model"])).without_unused(table, others)


def checked(given: Any) -> InstrumentConfig:
    """An instrument's table as its model's settings. Like any validator, it raises ValueError."""
    if isinstance(given, InstrumentConfig):
        return given
    if not isinstance(given, Mapping) or "model" not in in_lower_case(given):
        raise ValueError(f"the key model must be one of {', '.join(each.name for each in all_models())}.")
    try:
        kept, unused = without_unused(given)
    except InputError as error:
        raise ValueError(f"the key model: {error}") from None
    config = model_named(str(kept["model"])).settings.model_validate(kept)
    said = "{}: {} means nothing for a {}, and has no effect."
    return config.warning_of(
        tuple(Notice("unused_key", said.format(config.title, key, config.model)) for key in unused)
    )


AnyInstrument = Annotated[SerializeAsAny[InstrumentConfig], BeforeValidator(checked)]


def fitted_to(
    model: Model, channels: Sequence["Channel"], duration_s: float
) -> list[tuple[InstrumentConfig, list["Channel"]]]:
    """As many instruments as a recording's channels need, each with those that it takes. They share a rate."""
    by_rate: dict[str, list[Channel]] = {}
    for channel in channels:
        by_rate.setdefault(f"{channel.rate_hz:.4g}", []).append(channel)
    most = model.most_channels
    groups = [group[first : first + most] for group in by_rate.values() for first in range(0, len(group), most)]
    fitted = []
    for number, group in enumerate(groups, 1):
        name = model.name if len(groups) == 1 else f"{model.name} {number}"
        keys = model.fitted(list(map(_recorded, group)), duration_s)
        fitted.append((checked({"model": model.name, "name": name, "simulate": "recording", **keys}), group))
    return fitted


def _recorded(channel: "Channel") -> Recorded:
    whole = channel.statistics()
    assert whole is not None
    return Recorded(channel.spec, channel.rate_hz, whole.min, whole.max)
