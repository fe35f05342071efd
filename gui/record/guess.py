"""What a model makes of the live signal, beside the technician's own label."""

from PySide6.QtWidgets import QWidget

from ..live import Live
from ..widgets import button, column, row, shrinking, text
from .cards import close_card


class Guess(QWidget):
    def __init__(self, live: Live) -> None:
        super().__init__()
        self._live = live
        self.activity, self.agreement = text(style="figure", wrap=True), text(style="faint", wrap=True)
        self.off_button = button("Switch off", lambda: live.recognise_with(None), "link")
        top = row(text("Model:", "faint"), (shrinking(self.activity), 1), self.off_button)
        self.setLayout(column(close_card(top, self.agreement)))
        self.hide()

    def refresh(self) -> None:
        recognizer = self._live.analysis and self._live.analysis.recognizer
        self.setVisible(recognizer is not None)
        if recognizer:
            agreed, compared = recognizer.agreed, recognizer.compared
            score = f"Agrees with you in {agreed} of {compared} windows ({agreed / max(compared, 1):.0%})."
            caveat = " It learnt from simulated signals." * recognizer.model.simulated
            if recognizer.dead:
                caveat += f" There is no signal on {', '.join(recognizer.dead)}, which can mislead it."
            self.activity.setText(recognizer.activity or "…")
            self.agreement.setText((score if compared else "Record and label to see how often it agrees.") + caveat)
