"""What the Review page does to labels. Each change is one edit, and says what had to give way to it."""

from collections.abc import Callable
from dataclasses import replace

from ...analysis.labels.editing import moved, placed, untangled
from ...analysis.labels.overlap import TOUCHING_S
from ...daq.errors import InputError
from ...daq.history import Step
from ...daq.labels import Label, Mark
from ...reports.tables import correction_words
from ..document import Document
from ..messages import Messages

_MOST_NAMED = 3


class LabelEdits:
    def __init__(self, document: Document, messages: Messages) -> None:
        self._document, self._messages = document, messages

    def add(self, name: str, start_s: float, end_s: float) -> Label:
        label = Label(name, self._within(start_s), self._within(end_s))
        if label.end_s <= label.start_s:
            raise InputError("None of the recording lies between the cursors.", "Put them around the activity.")
        return self._rewrite(lambda labels: placed(labels, label))[0]

    def accept(self, label: Label) -> None:
        self._rewrite(lambda labels: placed(labels, replace(label, origin="reviewed")), label)

    def move(self, label: Label, start_s: float | None, end_s: float | None, *, alone: bool = False) -> None:
        """None leaves an edge where it is."""
        if end_s is not None and self._document.is_running(label):
            raise InputError(f"{label.name!r} is still being recorded.", "Move its end once it has one.")
        start_s, end_s = (None if at is None else self._within(at) for at in (start_s, end_s))
        self._rewrite(lambda labels: moved(labels, label.id, start_s, end_s, alone=alone), label)

    def move_mark(self, mark: Mark, time_s: float) -> None:
        with self._document.edit_labels() as log:
            log.update(replace(mark, time_s=self._within(time_s)))

    def untangle(self) -> None:
        with self._document.edit_labels() as log:
            log.rewrite(untangled)

    def step(self, *, forward: bool) -> None:
        """Undoes or redoes an edit of the labels or a correction of the details, whichever is next in turn."""
        with self._document.edit_labels() as log:
            histories = (log.history, log.corrections.history)
            of_labels, of_details = (_moment(each.to_redo if forward else each.to_undo) for each in histories)
            if of_details > of_labels:
                made = log.corrections.redo() if forward else log.corrections.undo()
                words = "; ".join(map(correction_words, made))
            else:
                done = log.redo() if forward else log.undo()
                words = "" if done else f"There is nothing to {'redo' if forward else 'undo'}."
        self._messages.note(words) if words else self._messages.clear("note")

    def _within(self, time_s: float) -> float:
        recording = self._document.recording
        return min(max(time_s, recording.start_s), recording.end_s) if recording else time_s

    def _rewrite(self, revised: Callable[[list[Label]], list[Label]], edited: Label | None = None) -> list[Label]:
        with self._document.edit_labels() as log:
            before = [each for each in log.labels() if edited is None or each.id != edited.id]
            new = log.rewrite(revised)
            after = {each.id: each for each in log.labels()}
        told = [
            f"{each.name!r} was {'cut' if each.id in after else 'removed'}"
            for each in before
            if each.id not in after or (after[each.id] != each and not (edited and _touch(each, edited)))
        ]
        if told:
            more = f", and {len(told) - _MOST_NAMED} more" * (len(told) > _MOST_NAMED)
            self._messages.note(f"To make room, {', '.join(told[:_MOST_NAMED])}{more}. Undo takes that back.")
        return new


def _moment(step: Step | None) -> int:
    return step.moment if step else -1


def _touch(one: Label, other: Label) -> bool:
    return min(abs(one.end_s - other.start_s), abs(one.start_s - other.end_s)) <= TOUCHING_S
