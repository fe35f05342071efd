"""Pausing the live view, and what triggers it."""

from PySide6.QtWidgets import QCheckBox, QComboBox, QWidget

from ...analysis.power.naming.verdict import OFF, PARTIAL
from ...analysis.power.triggering import Trigger
from ...daq.errors import InputError
from ...daq.units import format_quantity
from ..messages import Messages
from ..plots.grouping import is_logic
from ..shortcuts import add_shortcut
from ..widgets import button, field, quantity_in, row
from .workbench import Workbench

_NONE, _LEVEL = "No trigger", "On a level"


class TriggerBar(QWidget):
    def __init__(self, bench: Workbench, messages: Messages) -> None:
        super().__init__()
        self._bench = bench
        self._triggers: dict[str, Trigger | None] = {}
        self.pause_button = button("Pause", self.toggle, tip="Space")
        self.pause_button.setMinimumWidth(84)
        self.choice, self.level, self.single = QComboBox(), field("1 mA", 70), QCheckBox("Single")
        self.choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.choice.setMinimumContentsLength(13)
        self.choice.setAccessibleName("Trigger")
        self.level.setAccessibleName("Trigger level")
        self.setLayout(row(self.pause_button, self.choice, self.level, self.single))
        arm = messages.guarded(lambda *_: self._arm())
        for signal in (self.choice.activated, self.level.editingFinished, self.single.clicked):
            signal.connect(arm)
        bench.began.connect(self._reset)
        bench.profiled.connect(self._offer_kinds)
        bench.paused_changed.connect(self._show_state)
        add_shortcut(self, "Space", "Pause the live view, or go on", self.toggle)
        add_shortcut(self, "T", "Choose a trigger", lambda: (self.choice.setFocus(), self.choice.showPopup()))
        self._reset()

    def toggle(self) -> None:
        self._bench.resume() if self._bench.paused else self._bench.pause()

    def follow_name(self, old: str, new: str) -> None:
        if self._bench.trigger == Trigger(kind=old):
            self._offer(f"On {new}", Trigger(kind=new))
            self.choice.setCurrentText(f"On {new}")
            self._arm()

    def _reset(self) -> None:
        self._triggers = {}
        self.choice.clear()
        self._offer(_NONE, None)
        self._offer(_LEVEL, Trigger())
        for channel in self._bench.recording.channels if self._bench.recording else ():
            if is_logic(channel.spec):
                self._offer(f"On pin {channel.name}", Trigger(pin=channel.name))
        self._show_state()

    def _offer(self, words: str, trigger: Trigger | None) -> None:
        if words not in self._triggers:
            self._triggers[words] = trigger
            self.choice.addItem(words)
            self.choice.view().setMinimumWidth(self.choice.view().sizeHintForColumn(0) + 24)

    def _offer_kinds(self) -> None:
        """A kind stays on offer once it has been seen: a rare one is the most worth waiting for."""
        for kind in self._bench.profile.kinds if self._bench.profile else ():
            if kind.family not in (PARTIAL, OFF):
                self._offer(f"On {kind.kind}", Trigger(kind=kind.kind))

    def _arm(self) -> None:
        trigger = self._triggers[self.choice.currentText()]
        self._show_state()
        if self.choice.currentText() == _LEVEL:
            if not self.level.text().strip():
                peaks_a = [kind.peak_current_a for kind in self._bench.profile.kinds] if self._bench.profile else []
                self.level.setText(format_quantity(max(peaks_a, default=2e-3) / 2, "A", 2))
            if (level_a := quantity_in(self.level, "A", "Trigger level") or 0.0) <= 0:
                raise InputError("The trigger's level is not above zero.", "Give a current such as 1 mA.")
            trigger = Trigger(level_a=level_a)
        if (trigger, self.single.isChecked()) != (self._bench.trigger, self._bench.single):
            self._bench.arm(trigger, single=self.single.isChecked())

    def _show_state(self) -> None:
        bench = self._bench
        self.pause_button.setText("Pause" if not bench.paused else "Arm again" if bench.trigger else "Go on")
        self.level.setVisible(self.choice.currentText() == _LEVEL)
        self.single.setVisible(self.choice.currentText() != _NONE)
        self.setEnabled(bench.session is not None)
