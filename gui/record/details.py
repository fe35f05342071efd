"""What is known of the session. A bench's values go with that bench; what the technician typed stays."""

from typing import Any

from PySide6.QtWidgets import QLineEdit

from ...analysis.effort.frimat import check_wearer
from ...daq.provenance import Provenance
from ...daq.text import listed
from ...protocols.setup.bench import Bench
from ..widgets import field, quantity_in

_ABOUT = ("subject", "age", "position", "place", "firmware", "notes")


class SessionFields:
    def __init__(self) -> None:
        self.about = {key: field() for key in _ABOUT}
        self.activities = field("still, walking, running")
        self._all = self.about | {"activities": self.activities}
        self._from_bench: dict[str, str] = {}
        self._offered: tuple[str, ...] = ()
        for key, edit in self._all.items():
            edit.textEdited.connect(lambda _, key=key: self._from_bench.pop(key, None))
        self.about["subject"].textEdited.connect(self.about["age"].clear)  # or the next subject would inherit it

    def values(self) -> dict[str, Any]:
        """None where a field is empty."""
        age = quantity_in(self.about["age"], "", "Age")
        check_wearer(None, age)
        shown = {key: edit.text().strip() or None for key, edit in self.about.items()}
        return shown | {"age": age, "activities": self.activity_names()}

    def activity_names(self) -> list[str]:
        words = self.activities.text()
        return list(self._offered) if words == _as_text(self._offered) else listed(words)

    def offer_activities(self, names: tuple[str, ...]) -> None:
        self._offered = names  # a name may have a comma in it
        _show_from_its_start(self.activities, _as_text(names))

    def typed(self) -> dict[str, Any]:
        return {key: value if self._is_typed(key) else None for key, value in self.values().items()}

    def take_bench(self, bench: Bench) -> list[str]:
        """Returns the fields in which what was typed stands against what the bench says."""
        stated = {key: _as_text(getattr(bench, key)) for key in self._all}
        subject, overruled = self.about["subject"].text().strip(), []
        if bench.subject not in (None, subject):  # an age belongs to its subject
            if self._is_typed("subject"):
                stated["age"] = ""
            elif subject:
                self.about["age"].clear()
        if not self._is_typed("activities"):
            self._offered = bench.activities
        for key, edit in self._all.items():
            if not self._is_typed(key):
                self._from_bench[key] = stated[key]
                _show_from_its_start(edit, stated[key])
            elif key in bench.model_fields_set and stated[key] not in ("", edit.text().strip()):
                overruled.append(key)
        return overruled

    def take_corrections(self, about: Provenance) -> None:
        """Or the next recording would repeat the mistake."""
        for key, edit in self.about.items():
            if (words := _as_text(getattr(about, key))) != edit.text().strip():
                _show_from_its_start(edit, words)

    def _is_typed(self, key: str) -> bool:
        return self._all[key].text().strip() not in ("", self._from_bench.get(key))


def _show_from_its_start(edit: QLineEdit, words: str) -> None:
    edit.setText(words)
    edit.setCursorPosition(0)


def _as_text(value: float | str | tuple[str, ...] | None) -> str:
    if isinstance(value, int | float):
        return f"{value:g}"
    return ", ".join(value) if isinstance(value, tuple) else (value or "").strip()
