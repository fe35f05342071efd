"""What the three pages share: a list of questions, and the answer to the one that is chosen."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QApplication, QSizePolicy, QWidget

from ...reports.sheet import Sheet
from .. import dialogs
from ..activity_colours import colours_for_job
from ..document import Document
from ..jobs import Job, Jobs
from ..live import Live
from ..messages import Messages
from ..shortcuts import add_shortcut
from ..widgets import button, caption, column, panel, row
from ..wording import in_own_words
from .answer_view import AnswerView
from .answering import Answering
from .options import Given, Memory
from .options_form import OptionsForm
from .question import About, Answer, Asked, Question
from .question_list import QuestionList
from .scope import Scope
from .scope_bar import ScopeBar

_WATCHING_MS = 1500
_AGAIN = "Work it out now"
_NO_RECORDING = Answer("No recording is open.", lack="This is asked of one recording. Open it, or drop it here.")
_NO_STUDY = Answer(
    "This study has no recordings yet.",
    lack="Record some on the Record page, choose another study above, or drop a recording or a folder of files here.",
)


class AnswersPage(QWidget):
    """It opens on its first question, and answers that unasked."""

    def __init__(self, name: str, document: Document, live: Live, jobs: Jobs, messages: Messages) -> None:
        super().__init__()
        self._document, self._live, self._jobs, self._messages = document, live, jobs, messages
        self._scope, self._memory = Scope.shared(live, document), Memory(live.preferences, name)
        self._answering = Answering(self, document, jobs, messages, self._memory)
        self._asks_of: tuple[Question, Path] | None = None
        self._watching = QTimer(self, interval=_WATCHING_MS)
        self.answer = Answer("")

    def _lay_out(self, questions: Sequence[Question]) -> None:
        self.questions, self.bar, self.options = (
            QuestionList(questions),
            ScopeBar(self._live, self._scope),
            OptionsForm(),
        )
        self.action_button = button("", self._ask_now, "primary")
        self.action_button.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.options_button, self.report_button = button("", self._refresh), button("Save report…", self._save_report)
        self.options_button.setCheckable(True)
        self._files = list(dict.fromkeys(each for question in questions for each in question.files))
        self._folded = panel(column(self.options, *self._files))
        self.view = AnswerView(self._folded, self.action_button)
        header = row(self.bar, None, self.options_button, self.report_button)
        self.setLayout(column(header, (row(self.questions, (self.view, 1)), 1)))

        for signal in (self._scope.changed, self._answering.changed, *(each.changed for each in self._files)):
            signal.connect(self._refresh)
        for form in (self.options, self.view.asks):
            form.edited.connect(self._edit)
        self.questions.currentRowChanged.connect(self._turn)
        self._live.state_changed.connect(self._spare_the_recording)
        self._document.opened.connect(lambda: self.isVisible() and self._scope.choose(recording=True))
        self._watching.timeout.connect(self._scope.watch)
        add_shortcut(self, "Ctrl+Down", "The next question", lambda: self.questions.step(1))
        add_shortcut(self, "Ctrl+Up", "The question before", lambda: self.questions.step(-1))
        add_shortcut(self, "F5", "Work out the answer now", self._ask_now)
        add_shortcut(self, "O", "Show or fold the options", self.options_button.click)
        add_shortcut(self, "W", "Answer for the whole study, or for the open recording", self._switch_scope)
        add_shortcut(self, "Ctrl+S", "Save the answer as a report", self.report_button.click)

    @property
    def sheet(self) -> Sheet | None:
        return self.answer.sheet

    @property
    def settled(self) -> bool:
        """Whether all that will be shown is there."""
        return not (self._scope.study is None or self._jobs.busy or self.view.charts.busy)

    def showEvent(self, event: QShowEvent) -> None:
        self._scope.look()
        self._watching.start()
        self._refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self._watching.stop()

    def _asked(self) -> Asked | Answer:
        """The chosen question as things stand, or why it cannot be asked."""
        about, study = self.questions.chosen.about, self._scope.study
        if study is None:
            return Answer("Reading the study…")
        on_recording = about is About.RECORDING or (about is About.EITHER and self._scope.on_recording)
        if (source := self._scope.recording if on_recording else study) is None:
            return _NO_RECORDING
        if not (source.files or about is About.NOTHING) or (
            self.questions.chosen.learns_from_study and not study.files
        ):
            return _NO_STUDY
        return Asked(self._memory.given(source.home).typed, source, study)

    def _commit(self) -> None:
        self.view.asks.commit()
        self.options.commit()

    def _given(self) -> Given:
        self._commit()
        return asked if isinstance(asked := self._asked(), Asked) else Given({})

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        if self._scope.study is None and not self._scope.busy:
            self._scope.look()
        question, asked = self.questions.chosen, self._asked()
        if isinstance(asked, Answer):
            self._show(asked, None)
        elif lack := question.lacks():
            self._show(Answer(question.title, lack=lack), asked)
        elif attempt := self._answering.current(question, asked):
            if attempt.job:
                self._show(self._meanwhile(asked), asked)
            elif attempt.answer:
                self._show(attempt.answer, asked, question.action)
            else:
                self._show(Answer("This was stopped before it had an answer."), asked, question.action or _AGAIN)
        elif question.action:
            self._show(Answer(question.title), asked, question.action)
        elif self._live.recorder:
            lack = "It will be worked out when the recording ends, so that the recording has the computer to itself."
            self._show(Answer("A recording is under way.", lack=lack), asked, _AGAIN)
        else:
            self._answering.start(question, asked, unasked=True)
            self._show(self._meanwhile(asked), asked)

    def _meanwhile(self, asked: Asked) -> Answer:
        """The field that was just filled in stays where it is."""
        same = self._asks_of == (self.questions.chosen, asked.source.home)
        return Answer(f"{self.questions.chosen.doing}…", asks=self.answer.asks if same else ())

    def _show(self, answer: Answer, asked: Asked | None, action: str = "") -> None:
        question, focused = self.questions.chosen, QApplication.focusWidget()
        had_focus = focused is not None and self.view.isAncestorOf(focused)
        self.answer, self._asks_of = answer, (question, asked.source.home) if asked else None
        self.bar.show_for(question.about)
        self.view.show_answer(answer, "" if answer.sheet else question.explanation)
        if asked:
            self.view.asks.show_options(answer.asks, asked, asked.source.home)
            self.options.show_options(question.options_for(asked), asked, asked.source.home)
        self.options_button.setEnabled(asked is not None and bool(question.options or question.files))
        unfolded = self.options_button.isChecked() and self.options_button.isEnabled()
        changed = sum(bool(asked.typed.get(each.key)) for each in question.options_for(asked)) if asked else 0
        self.options_button.setText(f"Options{f' ({changed} set)' * bool(changed)} {'▾' if unfolded else '▸'}")
        self.options.setVisible(unfolded and bool(question.options))
        for each in self._files:
            each.setVisible(each in question.files)
        self._folded.setVisible(unfolded or bool(asked and question.lacks()))
        self.action_button.setText(caption(action))
        self.action_button.setVisible(bool(action))
        self.report_button.setEnabled(answer.sheet is not None)
        self._order_tabs()
        if had_focus and focused and not focused.isVisible():
            self.view.setFocus()

    def _order_tabs(self) -> None:
        """Qt would put fields and tables that were made later at the end of the window."""
        view, bar = self.view, self.bar
        stops = [bar.study_button, bar.recording_button, bar.folder_button, self.options_button, self.report_button]
        stops += [self.questions, view, *view.asks.stops, *self.options.stops, *(each.button for each in self._files)]
        for before, after in pairwise([*stops, self.action_button, view.warnings.more_button, *view.tables]):
            QWidget.setTabOrder(before, after)

    def _edit(self, home: Path, key: str, words: str) -> None:
        self._memory.keep(home, key, words)
        QTimer.singleShot(0, self, self._refresh)  # not while the field that says so is handing on the focus

    def _turn(self) -> None:
        self._answering.stop_unasked(self.questions.first)
        self.options_button.setChecked(False)
        self._refresh()

    def _switch_scope(self) -> None:
        (self.bar.study_button if self._scope.on_recording else self.bar.recording_button).click()

    def _spare_the_recording(self) -> None:
        if self._live.recorder:
            self._answering.stop_unasked()
        QTimer.singleShot(0, self, self._refresh)  # by then a recording that has ended is part of the study

    def _ask_now(self) -> None:
        self._commit()
        self._scope.look()
        question, asked = self.questions.chosen, self._asked()
        if isinstance(asked, Answer) or question.lacks():
            return
        if output := question.output(asked):
            if not (path := dialogs.choose_output(self, output.title, output.suggested, output.kinds)):
                return
            asked = replace(asked, output=path)
        self._answering.start(question, asked, unasked=False)
        self._refresh()

    def _save_report(self) -> None:
        answer, suggested = self.answer, self._live.study / "report.html"
        if answer.sheet and (path := dialogs.choose_output(self, "Save report", suggested, "HTML (*.html)")):
            verdict = in_own_words(f"{answer.headline} {answer.lack}".strip())
            sheet = replace(answer.sheet.worded(in_own_words), verdict=verdict)
            colours = colours_for_job(sheet.activities)

            def write(_: Job) -> None:
                from ...reports.html import write_sheet

                write_sheet(sheet, path, force=True, colours=colours)

            self._jobs.run("Writing the report", write, lambda _: self._messages.note(f"Wrote {path}."))
