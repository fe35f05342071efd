"""The switch and the voltage of a meter that powers the device."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from ...daq.source import Supplying
from ...daq.units import format_quantity
from ...protocols.procedures.supply import change_voltage, supply_of
from .. import dialogs
from ..live import Live
from ..messages import Messages
from ..shortcuts import add_shortcut
from ..widgets import field, quantity_in, row
from .workbench import Workbench

_MOST_FOR_MOST_CHIPS_V = 3.6
_CUT = "A recording is under way. With the supply off, the device stops until you switch it on again."


class SupplyControl(QWidget):
    """Hidden on a bench that has none. The figures start afresh with every change."""

    voltage_changed = Signal(object)  # with the instrument's keys

    def __init__(self, live: Live, bench: Workbench, messages: Messages) -> None:
        super().__init__()
        self._live, self._bench = live, bench
        self.switch, self.voltage = QCheckBox("Supply on"), field(width=64)
        self.voltage.setAccessibleName("Supply voltage")
        self.setLayout(row((self.switch, 1), self.voltage))
        self.switch.clicked.connect(messages.guarded(lambda *_: self._switch()))
        self.voltage.returnPressed.connect(messages.guarded(self._set_voltage))
        self.voltage.editingFinished.connect(self._show)  # what was typed but not entered must not stand as set
        live.state_changed.connect(self._show)
        add_shortcut(self, "Ctrl+Shift+P", "Switch the supply on or off", self.switch.click)
        self._show()

    @property
    def _supply(self) -> Supplying | None:
        return self._live.session and supply_of(self._live.session)

    def _switch(self) -> None:
        if (supply := self._supply) is None:
            return
        on = self.switch.isChecked()
        if on or not self._live.recorder or dialogs.confirm(self, _CUT, "Switch it off", "Leave it on"):
            supply.set_supply(on, supply.supply_v)
            self._bench.start_afresh()
        self._show()

    def _set_voltage(self) -> None:
        supply, session, volts = self._supply, self._live.session, quantity_in(self.voltage, "V", "Supply")
        if not (supply and session) or volts is None or volts == (old_v := supply.supply_v):
            return
        supply.check_voltage(volts)
        if supply.makes_voltage and volts > max(old_v, _MOST_FOR_MOST_CHIPS_V):
            question = f"{volts:g} V is more than most microcontrollers can stand."
            if not dialogs.confirm(self, question, f"Apply {volts:g} V", f"Stay at {old_v:g} V"):
                return
        instrument = change_voltage(session, volts)
        self._bench.change_supply(old_v, volts)
        self.voltage_changed.emit(instrument)
        self.window().setFocus()

    def _show(self) -> None:
        self.setVisible((supply := self._supply) is not None)
        if supply:
            self.switch.setChecked(supply.powered)
            self.voltage.setText(format_quantity(supply.supply_v, "V"))
            self.voltage.setEnabled(self._live.recorder is None)
            tip = "Type a voltage, then Enter" if supply.makes_voltage else "The voltage of your own supply, then Enter"
            self.voltage.setToolTip("A recording has one voltage" if self._live.recorder else tip)
