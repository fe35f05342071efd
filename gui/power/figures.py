"""The headline figures, beside the trace."""

from PySide6.QtWidgets import QBoxLayout, QLabel, QPushButton, QWidget

from ...analysis.power import Profile
from ...analysis.power.comparing.rows import BETTER, UNSURE, WORSE
from ...daq.errors import InputError
from ...daq.units import format_duration, format_quantity, format_rounded
from ...reports import palette
from ...reports.power import explanation, power_tables
from ...reports.power.estimate_sheet import life_range
from ..widgets import column, field, panel, quantity_in, row, shrinking, styled, text
from .judge import Judge

VERDICT_COLOURS = {BETTER: palette.GREEN, WORSE: palette.RED, UNSURE: palette.ORANGE}


def tile(*parts: QWidget | QBoxLayout) -> QBoxLayout:
    layout = column(*parts)
    layout.setSpacing(0)
    return layout


def show_verdict(label: QLabel, words: str, verdict: str | None = None) -> None:
    label.setText(words)
    style = f"color: {colour}" if (colour := VERDICT_COLOURS.get(verdict or "")) else ""
    if style != label.styleSheet():
        label.setStyleSheet(style)


class Figures(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._profile: Profile | None = None
        self.mean, self.life = shrinking(text(style="figure")), shrinking(text(style="figure"))
        self.power, self.sleep, self._mean_name = shrinking(text()), shrinking(text()), text(style="faint")
        self.doubt, self.lives = shrinking(text(style="faint")), shrinking(text(style="faint"))
        self.battery = field(width=76)
        self.battery.setText("225 mAh")
        self.battery.setAccessibleName("Battery")
        mean = row(self._mean_name, (self.doubt, 1))
        life = row((tile(text("Battery life", "faint"), self.life), 1), self.battery)
        self.setLayout(layout := column(tile(mean, self.mean, self.power, self.sleep), tile(life, self.lives)))
        layout.setSpacing(4)
        self.battery.textChanged.connect(self._show_life)

    def show_profile(self, profile: Profile | None) -> None:
        self._profile, in_watts = profile, bool(profile and profile.nominal)
        said = dict(power_tables.summary(profile)) if profile else {}
        self._mean_name.setText("Mean power" if in_watts else "Mean current")
        self.mean.setText(self._figure(*(("mean_power_w", "W") if in_watts else ("mean_current_a", "A"))))
        ratios = profile and profile.long_run_range
        self.doubt.setText(_doubt(*ratios) if ratios else "")
        if profile and profile.mean_current_a is None and profile.mean_power_w is None:
            self.power.setText("in triggered frames")
        elif profile and not in_watts:
            supply = format_quantity(profile.supply_v, "V", 3)
            self.power.setText(
                f"{self._figure('mean_power_w', 'W')} at {supply}" if profile.supply_v else "no supply voltage"
            )
        else:
            self.power.clear()
        self.sleep.setText(f"Sleep {_sleep(profile)}" if profile else "")
        self.setToolTip("\n".join(f"{name}: {value}" for name, value in said.items() if name != "Supply"))
        self._show_life()

    def _figure(self, key: str, unit: str) -> str:
        if (profile := self._profile) is None or (value := getattr(profile, key)) is None:
            return "unknown" if profile else "–"
        # However wide the long run's doubt, which stands beside it, the mean of what is shown is known.
        error = min(profile.uncertainty.get(key) or 0.0, value / 100)
        return "≥ " * profile.clipped + format_rounded(value, error, unit)

    def _show_life(self) -> None:
        """The battery's charge over the mean current while on: no self-discharge, and no converter between them."""
        profile = self._profile
        try:
            battery_c = quantity_in(self.battery, "C", "Battery")
        except InputError:
            battery_c = None
        self.lives.clear()
        if not battery_c or battery_c < 0:
            self.life.setText("in mAh:")
        elif profile and profile.mean_current_a and profile.mean_current_a > 0:
            rough = any(notice.code in ("short", "unresolved", "offset") for notice in profile.warnings)
            sign = "≤ " if profile.clipped else "≈ " * rough
            life_s = battery_c / profile.mean_current_a
            self.life.setText(sign + format_duration(life_s * profile.on_share))
            if ratios := profile.long_run_range:
                self.lives.setText(life_range(life_s / ratios[1], life_s / ratios[0] if ratios[0] else None))
        else:
            self.life.setText("unknown" if profile else "–")


class Verdicts(QWidget):
    """One line for the baseline and one for the budget, each with its button."""

    def __init__(self, buttons: dict[str, QPushButton]) -> None:
        super().__init__()
        self.change, self.budget = shrinking(text(style="heading")), shrinking(text(style="heading"))
        self._lines = [
            panel(row((self.change, 1), buttons["Clear baseline"])),
            panel(row((self.budget, 1), buttons["Clear budget"])),
        ]
        for name in ("Clear baseline", "Clear budget"):
            styled(buttons[name], "link").setText("clear")
            buttons[name].setAccessibleName(name)
        self.setLayout(layout := column(row(buttons["Pin baseline"], buttons["Budget…"]), tile(*self._lines)))
        layout.setSpacing(4)

    def show_judgement(self, judge: Judge) -> None:
        comparison, check = judge.comparison, judge.check
        self._lines[0].setVisible(judge.baseline is not None)
        self._lines[1].setVisible(judge.budget is not None)
        if comparison:
            show_verdict(self.change, explanation.headline(comparison), comparison.verdict)
        else:
            show_verdict(self.change, "Not compared")
        if check:
            words = "Budget: pass" if check.passed else "Budget: FAIL"
            show_verdict(self.budget, words, BETTER if check.passed else WORSE)
        else:
            show_verdict(self.budget, "Budget: unknown")


def _doubt(least: float, most: float) -> str:
    """How far the long-run mean can lie from the one shown."""
    share = max(1 - least, most - 1)
    return f"± {100 * share:.{int(share < 0.1)}f} %"


def _sleep(profile: Profile) -> str:
    sleep, (key, bound, unit) = (
        profile.sleep,
        ("power_w", "bound_w", "W") if profile.nominal else ("current_a", "bound_a", "A"),
    )
    if sleep.resolved:
        reading = format_rounded(getattr(sleep, key), sleep.uncertainty.get(key), unit)
    else:
        reading = (
            f"under {format_quantity(getattr(sleep, bound), unit, 2)}" if getattr(sleep, bound) else "not resolved"
        )
    other = power_tables.other_sleep(profile)
    return f"{reading} or {other}" if other else reading
