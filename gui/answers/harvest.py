"""What the harvester earns. The analyses are imported by the jobs that need them, so that the window opens sooner."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QComboBox

from ...analysis.power import Profile, ProfileOptions, profile_recording
from ...daq.errors import InputError
from ...daq.recordings import each_recording
from ...daq.store.recording import Recording
from ...protocols.budgets.firmware import firmware_of
from ...reports.sheet import Sheet
from .. import dialogs
from ..document import Document
from ..jobs import Job, Jobs
from ..live import Live
from ..messages import Messages
from ..widgets import field, form, quantity_in, row, shrinking, text
from .page import AnswersPage

if TYPE_CHECKING:
    from ...analysis.harvest import Harvest

_CIRCUITS = {"A capacitor": ("F", "470 µF"), "AC into a load": ("ohm", "10 kΩ"), "The charger": None, "A power": None}
_FIELDS = {
    "supply": ("Supply", "V", "as recorded"),
    "sample_rate": ("Sample at", "Hz", "as it does"),
    "interval": ("Report every", "s", "as it does"),
    "threshold": ("Threshold", "V", "4 V"),
    "source": ("Source", "V", "20 V"),
    "rating": ("Rating", "V", "25 V"),
}


class HarvestPage(AnswersPage):
    def __init__(self, document: Document, live: Live, jobs: Jobs, messages: Messages) -> None:
        super().__init__(
            document,
            live,
            jobs,
            messages,
            "Open a recording of a harvester, say what its circuit is, and press Energy.",
        )
        self.firmware: Profile | None = None
        self.scope, self.circuit, self.limit = QComboBox(), QComboBox(), QComboBox()
        self.scope.addItems(["The open recording", "The whole folder"])
        self.circuit.addItems(list(_CIRCUITS))
        self.limit.addItems(["stop", "clip"])
        self.value, self.channel = field(), field("automatic")
        self.fields = {key: field(hint) for key, (_, _, hint) in _FIELDS.items()}
        self._firmware_name = shrinking(text("the SensorTag", "faint"))
        rows = [(_FIELDS[key][0], edit) for key, edit in self.fields.items()]
        self._lay_out(
            form(
                ("Analyse", self.scope), ("Circuit", self.circuit), ("Its value", self.value), ("Channel", self.channel)
            ),
            row(
                self._button("Energy", self._energy),
                self._button("Leakage", self._leakage),
                self._button("Linearity", self._linearity),
            ),
            text("Against firmware", "heading"),
            row(self._button("Its trace…", self._choose_firmware), (self._firmware_name, 1)),
            form(*rows[:3]),
            self._button("Balance", self._balance),
            text("A planned capacitor", "heading"),
            form(*rows[3:]),
            self._button("Check the design", self._design),
            text("From an accelerometer", "heading"),
            row(self.limit, (self._button("Simulate a harvester…", self._kinetic), 1)),
        )
        self.buttons["Energy"].setObjectName("primary")
        self.circuit.currentIndexChanged.connect(self._show_circuit)
        self._show_circuit()

    def _show_circuit(self) -> None:
        circuit = _CIRCUITS[self.circuit.currentText()]
        self.value.clear()
        self.value.setEnabled(circuit is not None)
        self.value.setPlaceholderText(f"such as {circuit[1]}" if circuit else "")

    def _typed(self, key: str) -> float | None:
        return quantity_in(self.fields[key], _FIELDS[key][1], _FIELDS[key][0])

    def _value(self, unit: str) -> float | None:
        """None if the circuit is of another kind."""
        circuit = _CIRCUITS[self.circuit.currentText()]
        if circuit is None or circuit[0] != unit:
            return None
        if (value := quantity_in(self.value, unit, "Its value")) is None:
            raise InputError("The circuit's value is missing.", f"Fill in “Its value”, such as {circuit[1]}.")
        return value

    def _harvest(self) -> "Callable[[Job], Harvest]":
        """Reads the fields now, in the window's thread, and leaves the work for a job."""
        given = {
            "capacitance_f": self._value("F"),
            "load_ohm": self._value("ohm"),
            "channel": self.channel.text().strip() or None,
        }
        charger, folder = self.circuit.currentText() == "The charger", self.folder
        recording = None if self.scope.currentIndex() else self.recording

        def work(job: Job) -> "Harvest":
            from ...analysis.harvest import Charger, HarvestOptions, measure_harvest

            options = HarvestOptions(**given, charger=Charger() if charger else None)
            return measure_harvest([recording] if recording else each_recording([folder], None, job), options)

        return work

    def _energy(self) -> None:
        harvest = self._harvest()

        def work(job: Job) -> Sheet:
            from ...reports.sheets.harvest import energy_sheet

            return energy_sheet(harvest(job))

        self._run_on_recording("Adding up the energy", work)

    def _leakage(self) -> None:
        recording, channel = self.recording, self.channel.text().strip() or None
        if (capacitance_f := self._value("F")) is None:
            raise InputError("Leakage is that of a capacitor.", "Choose it as the circuit, and give its value.")

        def work(_: Job) -> Sheet:
            from ...analysis.harvest import measure_leakage
            from ...reports.sheets.harvest import leakage_sheet

            return leakage_sheet(measure_leakage(recording, capacitance_f, channel=channel), recording, channel)

        self._run_on_recording("Measuring the leak", work)

    def _linearity(self) -> None:
        recording, channel = self.recording, self.channel.text().strip() or None

        def work(_: Job) -> Sheet:
            from ...analysis.harvest import check_linearity
            from ...reports.sheets.harvest import linearity_sheet

            return linearity_sheet(check_linearity(recording, channel=channel), recording, channel)

        self._run_on_recording("Fitting the charges", work)

    def _design(self) -> None:
        threshold_v, source_v, rating_v = map(self._typed, ("threshold", "source", "rating"))
        if threshold_v is None or source_v is None:
            raise InputError("The design is not complete.", "Fill in “Threshold” and “Source”.")

        def work(_: Job) -> Sheet:
            from ...analysis.harvest import check_design
            from ...reports.sheets.harvest import linearity_sheet

            return linearity_sheet(check_design(threshold_v, source_v, math.inf if rating_v is None else rating_v))

        self._run("Checking the design", work)

    def _choose_firmware(self) -> None:
        options = ProfileOptions(supply_v=self._typed("supply"))

        def profiled(recording: Recording, job: Job) -> Profile:
            with recording:
                profile = profile_recording(recording, options, job)
            if profile.supply_v is None:
                raise InputError(f"{profile.name} does not state its supply.", "Fill in “Supply”, and choose it again.")
            return profile

        def keep(profile: Profile) -> None:
            self.firmware = profile
            self._firmware_name.setText(profile.name)

        if path := dialogs.choose_file(self, "A trace of the firmware's current", self.folder):
            self._document.read(
                path, None, lambda each: self._jobs.run("Profiling", lambda job: profiled(each, job), keep)
            )

    def _balance(self) -> None:
        harvest, (model, basis, simulated) = self._harvest(), firmware_of(self.firmware)
        rate_hz, interval_s = self._typed("sample_rate"), self._typed("interval")

        def work(job: Job) -> Sheet:
            from ...analysis.harvest import balance_energy
            from ...reports.sheets.harvest import balance_sheet

            earned = harvest(job)
            result = balance_energy(
                earned.power_by_activity,
                model,
                sample_rate_hz=rate_hz,
                interval_s=interval_s,
                simulated=simulated or earned.simulated,
                warnings=earned.warnings,
            )
            return balance_sheet(result, basis)

        self._run_on_recording("Balancing", work)

    def _kinetic(self) -> None:
        motion, limit = self.recording, self.limit.currentText()
        suggested = self._document.path.with_name(f"{self._document.path.stem}-harvester.h5")

        def work(path: Path, job: Job) -> Sheet:
            from ...analysis.harvest import Kinetic, simulate_harvester
            from ...reports.sheets.harvest import kinetic_sheet

            simulate_harvester(motion, path, Kinetic(limit=limit), force=True, progress=job)
            with Recording(path) as recording:
                return kinetic_sheet(recording)

        if path := dialogs.choose_output(self, "Save the simulated harvester", suggested, "Recordings (*.h5)"):
            offer = {"Open": lambda: self._document.open(path)}
            self._run_on_recording(
                "Simulating", lambda job: work(path, job), lambda: self._messages.note(f"Wrote {path}.", offer)
            )
