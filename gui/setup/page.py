"""Choosing instruments, testing them, and keeping the choice as a bench file."""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QListWidget, QWidget

from ...daq.errors import InputError
from ...daq.files import make_folder, safe_name, unused_path, whole_file
from ...instruments import discovery
from ...instruments.models.catalogue import fitted_to, model_named
from ...instruments.models.front_end import Document
from ...instruments.models.logger import SERIAL_LOGGER, USUAL_BAUD
from ...instruments.models.ni import NI_DAQ
from ...instruments.models.ppk2 import PPK2
from ...instruments.models.scopes import SCOPES
from ...protocols.setup.bench import Bench
from ...protocols.setup.drafting import firmware_log, fresh, is_log, still_needed
from .. import dialogs
from ..document import Document as OpenFile
from ..jobs import Jobs
from ..live import Live
from ..messages import Messages
from ..preferences import Preferences
from ..shortcuts import add_shortcut
from ..widgets import button, card, column, field, form, row, text
from ..wording import in_own_words
from .draft import Draft, is_real
from .fields import shown, tab_through, tight_grid
from .instrument_form import InstrumentForm

if TYPE_CHECKING:
    from ...daq.store.recording import Recording

_WELCOME = "Add an instrument on the left, or open a bench file.\nWith no hardware at hand, add a simulated one."
_MOST_FINDINGS = 5


class SetupPage(QWidget):
    edited = Signal()

    def __init__(
        self,
        live: Live,
        files: OpenFile,
        jobs: Jobs,
        messages: Messages,
        preferences: Preferences,
        session: Callable[[], Document],
    ) -> None:
        """`session` gives what has been typed on the Record page, which a bench file holds too."""
        super().__init__()
        self._live, self._files, self._jobs, self._messages = live, files, jobs, messages
        self._preferences, self._session = preferences, session
        self._draft = Draft(preferences)
        self.instruments, self.supply = QListWidget(), field("unknown")
        self.form = InstrumentForm(lambda: self._draft.names_beside(self.form.instrument))
        self.result, self._title = text(wrap=True), text(style="figure")
        self._welcome = text(_WELCOME, "faint")
        self._welcome.setAlignment(Qt.AlignmentFlag.AlignCenter)
        real = {
            "Find attached": self._find,
            "Type in an address": lambda: self._add(fresh(SCOPES[0])),
            "Arduino or logger": lambda: self._add(fresh(SERIAL_LOGGER)),
            "PPK2": lambda: self._add(fresh(PPK2)),
            "Firmware log": lambda: self._add(firmware_log()),
        }
        simulated = {
            "Simulated shoe": lambda: self._add(fresh(SERIAL_LOGGER, "shoe")),
            "Simulated SensorTag": lambda: self._add(fresh(NI_DAQ, "sensortag")),
            "Simulated PPK2": self._add_workbench,
            "Replay a file…": self._replay,
        }
        others = {
            "Remove": self._remove,
            "Test connection": self._test,
            "Open bench…": self._open,
            "Save bench…": self._save,
            "Disconnect": live.release,
            "Connect and preview": lambda: live.open_bench(self.bench()),
        }
        actions = real | simulated | others
        self.buttons = {name: button(name, messages.guarded(action)) for name, action in actions.items()}
        self._lay_out(list(real), list(simulated))
        for keys, name in (
            ("Ctrl+Return", "Connect and preview"),
            ("Ctrl+T", "Test connection"),
            ("Ctrl+S", "Save bench…"),
        ):
            add_shortcut(self, keys, name.rstrip("…"), self.buttons[name].click)
        self.instruments.currentRowChanged.connect(self._show_current)
        self.form.changed.connect(self._after_an_edit)
        self.form.listen_asked.connect(messages.guarded(self._listen))
        self.supply.textEdited.connect(lambda words: (self._draft.type_supply(words), self.edited.emit()))
        live.state_changed.connect(self._enable)
        self._show_list(0)

    @property
    def document(self) -> Document:
        return self._draft.document

    def bench(self) -> Bench:
        """For connecting, so any port that is being listened to is freed."""
        if not self._draft.instruments:
            raise InputError("The bench has no instrument.", "Add one under Set up.")
        bench = self._checked()
        if not any(each.channel for each in bench.instrument):
            remedy = "Take the channels that are found in its lines, or add an instrument that measures."
            raise InputError("The bench has no channel.", remedy)
        self.form.lines.stop()
        return bench

    def show_bench(self, bench: Bench) -> None:
        self._draft.open(bench.document)
        if bench.warnings:
            self._messages.ask(" ".join(notice.message for notice in bench.warnings), {"Close": lambda: None})
        self._show_list(0)

    def follow_voltage(self, instrument: Document) -> None:
        """Or the next connection would bring the old one back."""
        from ...protocols.procedures.supply import state_voltage

        state_voltage(self._draft.document, instrument)
        self._show_list(0)

    def hideEvent(self, event: QHideEvent) -> None:
        self.form.lines.stop()
        super().hideEvent(event)

    def _lay_out(self, real: list[str], simulated: list[str]) -> None:
        b, adders = self.buttons, tight_grid()
        for place, names in enumerate((real, simulated)):
            for number, name in enumerate(names):
                adders.addWidget(b[name], number, place)
        self.instruments.setAccessibleName("Instruments")
        self.instruments.setMinimumHeight(60)
        self.instruments.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        side = card(
            row(text("Instruments", "heading"), None, b["Remove"]),
            (self.instruments, 1),
            text("Add", "heading"),
            adders,
            form(("Device supply", self.supply)),
            margin=8,
        )
        side.setFixedWidth(adders.sizeHint().width() + 20)
        main = card((self._welcome, 1), (self.form, 1), row(b["Test connection"], (self.result, 1)), margin=8)
        b["Connect and preview"].setObjectName("primary")
        last = [b[name] for name in ("Open bench…", "Save bench…", "Disconnect", "Connect and preview")]
        self.setLayout(column(row(self._title, None, *last), (row(side, (main, 1)), 1)))
        first = [self.instruments, b["Remove"], *(b[name] for name in (*real, *simulated)), self.supply]
        tab_through([*first, self.form.model, b["Test connection"], *last])

    def _checked(self) -> Bench:
        for index, instrument in enumerate(self._draft.instruments):
            for place, key, words in still_needed(instrument):
                self.instruments.setCurrentRow(index)
                self.form.go_to(place, key)
                raise InputError(f"{_name(instrument)} still needs {words}.", "Give it under Set up.")
        return self._draft.bench()

    def _show_list(self, current: int) -> None:
        self.instruments.blockSignals(True)
        self.instruments.clear()
        self.instruments.addItems([""] * len(self._draft.instruments))
        self.instruments.setCurrentRow(min(current, self.instruments.count() - 1))
        self.instruments.blockSignals(False)
        self._show_current()

    def _show_current(self) -> None:
        index = self.instruments.currentRow()
        self.form.setVisible(index >= 0)
        self._welcome.setVisible(index < 0)
        self.form.show_instrument(self._draft.instruments[index]) if index >= 0 else self.form.lines.clear()
        self._enable()
        self._describe()

    def _enable(self) -> None:
        for name in ("Remove", "Test connection", "Save bench…", "Connect and preview"):
            self.buttons[name].setEnabled(bool(self._draft.instruments))
        self.buttons["Disconnect"].setEnabled(self._live.session is not None)

    def _describe(self) -> None:
        self._title.setText("The demo's bench" if self._draft.is_demo else "Bench")
        self.supply.setText(shown(self.document.get("supply")))
        for index, each in enumerate(self._draft.instruments):
            notes = ["simulated"] * ("simulate" in each) + ["lines as marks"] * (
                is_log(each) and not still_needed(each)
            )
            self.instruments.item(index).setText(_name(each) + f" ({', '.join(notes)})" * bool(notes))
        needed = [words for *_, words in still_needed(self.form.instrument)] if self._draft.instruments else []
        simulated = [_name(each) for each in self._draft.instruments if "simulate" in each]
        words = [f"Still needed: {', and '.join(needed)}."] * bool(needed)
        if simulated and is_real(self.document):
            words.append(
                f"⚠ Recordings will hold made-up data from {', '.join(simulated)}, and be marked as simulated."
            )
        self.result.setText("\n".join(words))

    def _settle(self) -> None:
        if (dropped := self._draft.settle()) and self._draft.instruments:
            listed = ", ".join(key.replace("_", " ") for key in dropped)
            self._messages.note(f"This bench is real now, so what the simulated one said is gone: {listed}.")
        self.edited.emit()

    def _after_an_edit(self) -> None:
        self._settle()
        if self.instruments.count() != len(self._draft.instruments):  # the demo's others have gone
            self._show_list(0)
        self._describe()

    def _add(self, instrument: Document) -> None:
        self._draft.add(instrument)
        self._settle()
        self._show_list(len(self._draft.instruments) - 1)
        if any(place is None for place, *_ in still_needed(instrument)):
            self.form.address.setFocus()

    def _add_workbench(self) -> None:
        meter = fresh(PPK2, "sensortag")
        meter["channel"].append({"name": "awake", "input": "D0"})
        self._add(meter)
        self._add(firmware_log("sensortag"))
        self.instruments.setCurrentRow(self.instruments.count() - 2)

    def _remove(self) -> None:
        index = self.instruments.currentRow()
        del self._draft.instruments[index]
        self._settle()
        self._show_list(index)

    def _listen(self) -> None:
        resource, baud = self.form.instrument.get("resource"), self.form.instrument.get("baud", USUAL_BAUD)
        if not resource:
            raise InputError("No port is chosen.", "Choose one under “Ports”, or type in its name.")
        if not isinstance(baud, int) or not 0 < baud < 1 << 31:
            raise InputError(f"“Baud” is {baud!r}.", "Give a whole number, such as 115200.")
        if self._live.session and resource in (each.resource for each in self._live.session.bench.instrument):
            self._live.release()
        self.form.listen(resource, baud)

    def _find(self) -> None:
        def add(found: list[discovery.Attached]) -> None:
            known = {each.get("resource") for each in self._draft.instruments}
            for each in (each for each in found if each.resource not in known):
                self._add(fresh(model_named(each.model)) | {"resource": each.resource})
            advice = [each.remedy for each in found if each.remedy]
            advice += ["“Listen” shows what a board sends."] * any(each.model == SERIAL_LOGGER.name for each in found)
            self._messages.note(
                f"Found {len(found)} on USB and serial ports. Type in the address of one on the LAN. {' '.join(advice)}"
            )

        self._jobs.run("Looking for instruments", lambda _: discovery.attached(), add)

    def _replay(self) -> None:
        def add(recording: "Recording", path: Path) -> None:
            with recording:
                if recording.temporary:
                    path = unused_path(make_folder(self._live.folder / "imported") / f"{safe_name(path.stem)}.h5")
                    with whole_file(path, force=False) as scratch:
                        shutil.copyfile(recording.path, scratch)
                    self._messages.note(f"It is replayed from a converted copy, {path}.")
                channels = recording.filled_channels
                for config, _ in fitted_to(NI_DAQ, channels, recording.end_s - recording.start_s):
                    self._add(config.model_dump(mode="json", exclude_defaults=True) | {"simulate": str(path)})

        if path := dialogs.choose_file(self, "A recording to replay", self._live.folder):
            self._files.read(path, None, lambda recording: add(recording, path))

    def _test(self) -> None:
        from ...protocols.procedures.checkup import Checkup, check_instrument

        bench, index = self._checked(), self.instruments.currentRow()
        self.form.lines.stop()
        self._live.release()

        def show(result: Checkup) -> None:
            lines = [
                f"✓ {result.identity}" if result.ok else "✗ It does not work:",
                *map(in_own_words, result.findings),
            ]
            if len(lines) > _MOST_FINDINGS:  # they would push the form off a small screen
                self._messages.note("\n".join(lines))
                del lines[1:]
            self.result.setText("\n".join(lines))

        self._jobs.run("Testing the connection", lambda _: check_instrument(bench, bench.instrument[index]), show)

    def _open(self) -> None:
        if path := dialogs.choose_file(self, "Open a bench file", self._live.folder, "Bench files (*.toml)"):
            self.show_bench(Bench.load(path))
            self._preferences.add_path("recent", path)

    def _save(self) -> None:
        # While a simulated bench is connected, the Record page speaks of its made-up wearer.
        made_up = is_real(self.document) and self._live.session and self._live.session.acquisition.simulated
        bench = Bench.from_dict(self._checked().document_with({} if made_up else self._session()))
        if path := dialogs.choose_output(
            self, "Save the bench", self._live.folder / "bench.toml", "Bench files (*.toml)"
        ):
            bench.save(path, force=True)
            self._preferences.add_path("recent", path)
            self._messages.note(f"Wrote {path}.")


def _name(instrument: Document) -> str:
    return instrument.get("name", instrument["model"])
