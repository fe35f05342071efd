"""Choosing instruments, testing them, and keeping the choice as a bench file."""

import copy
import json
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from PySide6.QtWidgets import QListWidget, QWidget

from ...daq.errors import InputError
from ...daq.files import make_folder, safe_name, unused_path, whole_file
from ...daq.store.recording import Recording
from ...instruments.discovery import Attached, attached
from ...instruments.models.catalogue import fitted_to, model_named
from ...instruments.models.front_end import Document
from ...instruments.models.logger import SERIAL_LOGGER
from ...instruments.models.ni import NI_DAQ
from ...instruments.models.ppk2 import PPK2
from ...instruments.models.scopes import SCOPES
from ...protocols.procedures.checkup import Checkup, check_instrument
from ...protocols.setup.bench import Bench
from .. import dialogs
from ..document import Document as OpenFile
from ..jobs import Jobs
from ..live import Live
from ..messages import Messages
from ..preferences import Preferences
from ..widgets import button, card, column, field, form, row, text
from ..wording import in_own_words
from .instrument_form import InstrumentForm, shown, store


class SetupPage(QWidget):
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
        self.document: Document = {"instrument": []}
        self.instruments, self.form, self.supply = QListWidget(), InstrumentForm(), field("unknown")
        self.result = text(wrap=True)
        self._welcome = text(
            "Add an instrument on the left, or open a bench file.\nWith no hardware at hand, add a simulated one.",
            "faint",
        )
        adders = {
            "Find attached": self._find,
            "Type in an address": lambda: self._add(SCOPES[0].new_instrument(harvester=False)),
            "Simulated shoe": lambda: self._add(SERIAL_LOGGER.new_instrument(harvester=True) | {"simulate": "shoe"}),
            "Simulated SensorTag": lambda: self._add(
                NI_DAQ.new_instrument(harvester=False) | {"simulate": "sensortag"}
            ),
            "Simulated PPK2": self._add_workbench,
            "Replay a file…": self._replay,
        }
        others = {
            "Remove": self._remove,
            "Open bench…": self._open,
            "Save bench…": self._save,
            "Test connection": self._test,
            "Disconnect": live.release,
            "Connect and preview": lambda: live.open_bench(self.bench()),
        }
        self.buttons = {name: button(name, messages.guarded(action)) for name, action in (adders | others).items()}
        b = self.buttons
        b["Connect and preview"].setObjectName("primary")
        side = card(
            text("Instruments", "heading"),
            (self.instruments, 1),
            b["Remove"],
            text("Add", "heading"),
            *(b[name] for name in adders),
            form(("Device supply", self.supply)),
        )
        side.setFixedWidth(250)
        main = card((self._welcome, 1), (self.form, 1), row(b["Test connection"], (self.result, 1)))
        top = row(
            text("Bench", "figure"), None, b["Open bench…"], b["Save bench…"], b["Disconnect"], b["Connect and preview"]
        )
        self.setLayout(column(top, (row(side, (main, 1)), 1)))
        self.instruments.currentRowChanged.connect(self._show_current)
        self.form.changed.connect(self._retitle)
        self.supply.textEdited.connect(lambda words: store(self.document, "supply", words))
        live.state_changed.connect(self._show_current)
        with suppress(ValueError, InputError):  # whatever was remembered may be stale
            self.document = Bench.from_dict(json.loads(preferences.get("bench", "{}"))).document
        self._show_list(0)

    def bench(self) -> Bench:
        if not self.document["instrument"]:
            raise InputError("The bench has no instrument.", "Add one under Set up.")
        bench = Bench.from_dict(copy.deepcopy(self.document))
        self._preferences.set("bench", json.dumps(bench.document))
        return bench

    def show_bench(self, bench: Bench) -> None:
        self.document = bench.document
        if bench.warnings:
            self._messages.ask(" ".join(notice.message for notice in bench.warnings), {"Close": lambda: None})
        self._show_list(0)

    def _show_list(self, current: int) -> None:
        self.supply.setText(shown(self.document.get("supply")))
        self.instruments.clear()
        self.instruments.addItems([""] * len(self.document["instrument"]))
        self._retitle()
        self.instruments.setCurrentRow(min(current, self.instruments.count() - 1))
        self._show_current()

    def _retitle(self) -> None:
        for index, each in enumerate(self.document["instrument"]):
            self.instruments.item(index).setText(
                each.get("name", each["model"]) + " (simulated)" * ("simulate" in each)
            )

    def _show_current(self) -> None:
        index = self.instruments.currentRow()
        present = 0 <= index < len(self.document["instrument"])
        self.form.setVisible(present)
        self._welcome.setVisible(not present)
        for name in ("Remove", "Test connection", "Save bench…", "Connect and preview"):
            self.buttons[name].setEnabled(present)
        self.buttons["Disconnect"].setEnabled(self._live.session is not None)
        self.result.clear()
        if present:
            self.form.show_instrument(self.document["instrument"][index])

    def _add(self, instrument: Document) -> None:
        existing = self.document["instrument"]
        number, taken = len(existing) + 1, {channel.get("name") for each in existing for channel in each["channel"]}
        if instrument.get("name", instrument["model"]) in {each.get("name", each["model"]) for each in existing}:
            instrument["name"] = f"{instrument['model']} {number}"
        for channel in instrument["channel"]:
            channel["name"] += f" {number}" * (channel["name"] in taken)
        existing.append(instrument)
        if instrument.get("simulate") == "sensortag":
            self.document.setdefault("supply", "3 V")
        self._show_list(len(existing) - 1)

    def _add_workbench(self) -> None:
        meter = PPK2.new_instrument(harvester=False) | {"simulate": "sensortag"}
        meter["channel"].append({"name": "awake", "input": "D0"})
        self._add(meter)
        self._add({"model": SERIAL_LOGGER.name, "name": "log", "simulate": "sensortag", "channel": []})

    def _remove(self) -> None:
        index = self.instruments.currentRow()
        del self.document["instrument"][index]
        self._show_list(index)

    def _find(self) -> None:
        def add(found: list[Attached]) -> None:
            known = {each.get("resource") for each in self.document["instrument"]}
            for each in (each for each in found if each.resource not in known):
                model = model_named(each.model)
                self._add(model.new_instrument(harvester=model.unipolar) | {"resource": each.resource})
            remedies = " ".join(each.remedy for each in found if each.remedy)
            self._messages.note(
                f"Found {len(found)} on USB and serial ports. Type in the address of one on the LAN. {remedies}"
            )

        self._jobs.run("Looking for instruments", lambda _: attached(), add)

    def _replay(self) -> None:
        def add(recording: Recording, path: Path) -> None:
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
        bench, index = self.bench(), self.instruments.currentRow()
        self._live.release()

        def show(result: Checkup) -> None:
            self.result.setText(
                "\n".join(
                    [
                        f"✓ {result.identity}" if result.ok else "✗ It does not work:",
                        *map(in_own_words, result.findings),
                    ]
                )
            )

        self._jobs.run("Testing the connection", lambda _: check_instrument(bench, bench.instrument[index]), show)

    def _open(self) -> None:
        if path := dialogs.choose_file(self, "Open a bench file", self._live.folder, "Bench files (*.toml)"):
            self.show_bench(Bench.load(path))
            self._preferences.add_path("recent", path)

    def _save(self) -> None:
        bench = Bench.from_dict(self.bench().document_with(self._session()))
        if path := dialogs.choose_output(
            self, "Save the bench", self._live.folder / "bench.toml", "Bench files (*.toml)"
        ):
            bench.save(path, force=True)
            self._preferences.add_path("recent", path)
            self._messages.note(f"Wrote {path}.")
