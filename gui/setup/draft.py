"""The bench that is being set up, and what is remembered of it."""

import copy
import json
from contextlib import suppress

from ...daq.errors import InputError
from ...instruments.models.front_end import Document
from ...protocols.procedures.demo import demo_bench
from ...protocols.setup.bench import Bench
from ...protocols.setup.drafting import source_of, unused_name
from ..preferences import Preferences
from .fields import store

_SIMULATED_SUPPLY = "3 V"


def is_real(document: Document) -> bool:
    return any("simulate" not in each for each in document["instrument"])


class Draft:
    """What came with a simulated bench, such as its wearer and its supply, goes once it has a real instrument."""

    def __init__(self, preferences: Preferences) -> None:
        self._preferences = preferences
        self.open(self._remembered())

    @property
    def instruments(self) -> list[Document]:
        return self.document["instrument"]

    def open(self, document: Document) -> None:
        self.document, self.is_demo = document, _is_the_demo(document)
        self._made_up = set() if is_real(document) else set(document) - {"instrument"}

    def add(self, instrument: Document) -> None:
        """A real instrument, or another simulated one, is added to the user's own bench and never to the demo."""
        if self.is_demo:
            self.open(self._remembered())
        title = instrument.get("name", instrument["model"])
        if (unused := unused_name(title, [each.get("name", each["model"]) for each in self.instruments])) != title:
            instrument["name"] = unused
        for channel in instrument["channel"]:
            channel["name"] = unused_name(channel["name"], self.names_beside(instrument))
        self.instruments.append(instrument)

    def names_beside(self, instrument: Document) -> list[str]:
        others = (each for each in self.instruments if each is not instrument)
        return [channel.get("name", "") for each in others for channel in each["channel"]]

    def type_supply(self, words: str) -> None:
        store(self.document, "supply", words)
        self._made_up.discard("supply")

    def settle(self) -> list[str]:
        """Call it after a change of instruments. Returns the keys that it has taken out."""
        if is_real(self.document) or not self.instruments:
            if self.is_demo:
                self.instruments[:] = [each for each in self.instruments if "simulate" not in each]
            dropped = [key for key in self.document if key in self._made_up]
            for key in dropped:
                del self.document[key]
            self.is_demo, self._made_up = False, set()
            return dropped
        if "supply" not in self.document and any(source_of(each) == "sensortag" for each in self.instruments):
            self.document["supply"] = _SIMULATED_SUPPLY
            self._made_up.add("supply")
        return []

    def bench(self) -> Bench:
        """A simulated bench is remembered without its wearer, and never in place of a real one."""
        bench = Bench.from_dict(copy.deepcopy(self.document))
        if is_real(self.document):
            self._preferences.set("bench", json.dumps(bench.document))
        elif not self.is_demo and not is_real(self._remembered()):
            kept = {key: value for key, value in bench.document.items() if key in ("instrument", "supply")}
            self._preferences.set("bench", json.dumps(kept))
        return bench

    def _remembered(self) -> Document:
        with suppress(ValueError, InputError):  # it may be stale
            document = Bench.from_dict(json.loads(self._preferences.get("bench", "{}"))).document
            if document.get("subject") != (demo := demo_bench().document)["subject"]:
                return document
            if is_real(document):  # an earlier release kept the demo's values with it
                return {key: value for key, value in document.items() if key == "instrument" or value != demo.get(key)}
        return {"instrument": []}


def _is_the_demo(document: Document) -> bool:
    return "subject" in document and not is_real(document) and document["subject"] == demo_bench().subject
