"""Works out answers in the background, and keeps each for as long as it is true."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

from PySide6.QtCore import QObject, Signal

from ...daq.errors import HarvestbenchError
from ..document import Document
from ..jobs import Job, Jobs
from ..messages import Messages
from .options import Memory
from .question import Answer, Asked, Question


@dataclass
class Attempt:
    """The answer depends on `basis` and `borrowed`. There is no `job` and no `answer` once the user has stopped it."""

    basis: Hashable
    borrowed: object
    unasked: bool
    job: Job | None = None
    answer: Answer | None = None


def _basis(question: Question, asked: Asked) -> Hashable:
    if question.acts:
        return asked.source.path
    typed = tuple(asked.typed.get(each.key, "") for each in question.options)
    return (
        asked.source,
        asked.study if question.learns_from_study else None,
        typed,
        *(x.version for x in question.files),
    )


class Answering(QObject):
    changed = Signal()

    def __init__(self, parent: QObject, document: Document, jobs: Jobs, messages: Messages, memory: Memory) -> None:
        super().__init__(parent)
        self._document, self._jobs, self._messages, self._memory = document, jobs, messages, memory
        self._attempts: dict[Question, Attempt] = {}

    def current(self, question: Question, asked: Asked) -> Attempt | None:
        """One that was made for other recordings or options is dropped."""
        attempt = self._attempts.get(question)
        if attempt is None or (question.acts and attempt.job):
            return attempt
        if attempt.basis != _basis(question, asked) or attempt.borrowed is not question.depends_on(asked):
            self._drop(question)
        return self._attempts.get(question)

    def start(self, question: Question, asked: Asked, *, unasked: bool) -> Attempt:
        def finish(answer: Answer | None) -> None:
            if answer:
                try:
                    answer.then()
                except HarvestbenchError as error:  # what was worked out stands, but must not say that it was done
                    answer = replace(question.refusal(error, asked), sheet=answer.sheet)
                for option, words in answer.settles:
                    self._memory.keep(asked.source.home, option.key, words)
            attempt.job, attempt.answer = None, answer
            self.changed.emit()

        def fail(error: Exception) -> None:
            if isinstance(error, HarvestbenchError):
                finish(question.refusal(error, asked))
            else:
                self._messages.error(error)
                finish(None)

        self._drop(question)
        self._attempts[question] = attempt = Attempt(_basis(question, asked), question.depends_on(asked), unasked)
        attempt.job = job = self._jobs.run(question.doing, lambda job: question.answer(asked, job), finish, fail)
        job.on_cancel = lambda: attempt.job and finish(None)
        if asked.source.opened:
            self._document.hold(job)
        return attempt

    def stop_unasked(self, *but: Question) -> None:
        for question, attempt in list(self._attempts.items()):
            if attempt.job and attempt.unasked and question not in but:
                self._drop(question)

    def _drop(self, question: Question) -> None:
        if (attempt := self._attempts.pop(question, None)) and attempt.job:
            attempt.job.on_cancel = lambda: None
            attempt.job.cancel()
