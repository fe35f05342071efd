"""The live bench, as the Power page sees it: a recording that runs on, and its profile."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from ...analysis.power import Profile, ProfileOptions
from ...analysis.power.triggering import Shot, Trigger
from ...daq.channel import Role
from ...daq.labels import Label, Mark
from ...daq.scrollback.excerpt import Excerpt
from ...daq.scrollback.listener import Scrollback
from ...protocols.procedures.live_profile import Look, Looker, Question
from ...protocols.procedures.session import Session
from ...protocols.procedures.supply import supply_of
from ..live import Live
from ..wording import in_own_words

_FRAME_MS = 26
_USUAL_WINDOW_S, _USUAL_KEEP_S = 20.0, 60.0


class Workbench(QObject):
    """It runs, or holds a trigger's latest `shot`, or is `paused`. The bench itself runs on in every case.

    Once the bench is disconnected, it stays paused on what it had, so that this can still be saved.
    """

    began = Signal()
    advanced = Signal()
    profiled = Signal()
    caught = Signal()
    paused_changed = Signal()

    def __init__(self, parent: QObject, live: Live) -> None:
        super().__init__(parent)
        self._live, self._looker = live, Looker()
        self._scrollback: Scrollback | None = None
        self._question, self.keep_s = Question(ProfileOptions(), _USUAL_WINDOW_S), _USUAL_KEEP_S
        self.session: Session | None = None
        self.recording: Excerpt | None = None
        self.profile: Profile | None = None
        self.profile_fault = ""
        self.shot: Shot | None = None
        self.paused = self._watched = False
        self.labels: Sequence[Label] = ()
        self._timer = QTimer(self, interval=_FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        live.starting.connect(self._begin)
        live.state_changed.connect(self._notice_the_end)

    @property
    def marks(self) -> Sequence[Mark]:
        return self.recording.marks if self.recording else ()

    @property
    def options(self) -> ProfileOptions:
        return self._question.options

    @property
    def trigger(self) -> Trigger | None:
        return self._question.trigger

    @property
    def single(self) -> bool:
        return self._question.single

    @property
    def window_s(self) -> float:
        return self._question.window_s

    @property
    def age_s(self) -> float:
        """How long ago the last sample of the figures was taken."""
        return self.session.acquisition.now() - self.profile.end_s if self.session and self.profile else 0.0

    def watch(self, watched: bool) -> None:
        """Out of sight it only keeps samples, unless a trigger is waiting. Its figures would go stale, so they go."""
        self._watched = watched
        if not (watched or self.paused or self.trigger):
            self._ask()

    def reprofile(self, options: ProfileOptions) -> None:
        self._ask(options=replace(options, channel=options.channel or self._question.options.channel))

    def set_lengths(self, window_s: float, keep_s: float) -> None:
        """The figures are of the last `window_s`, and the last `keep_s` can be scrolled back to."""
        self.keep_s = max(keep_s, window_s)
        if self._scrollback:
            self._scrollback.keep_s = self.keep_s
        self._ask(window_s=window_s)

    def start_afresh(self) -> None:
        """Nothing before this moment counts in the figures."""
        if self.session:
            self.resume()
            self._ask(since_s=self.session.acquisition.now())

    def change_supply(self, old_v: float, new_v: float) -> None:
        if self.session and self._scrollback:
            self._scrollback.change_supply(self.session.acquisition.now(), old_v, new_v)
            self.reprofile(replace(self.options, supply_v=None))  # one that was typed is no longer true
            self.start_afresh()

    def arm(self, trigger: Trigger | None, *, single: bool) -> None:
        self._question = replace(self._question, trigger=trigger, single=single)
        self.resume()

    def pause(self) -> None:
        if self.recording and not self.paused:
            self.paused = True
            self._looker.ask(self.recording, replace(self._question, trigger=None))  # up to the last sample shown
            self.paused_changed.emit()

    def resume(self) -> None:
        if self.session:
            self.paused, self.shot = False, None
            self._question = replace(self._question, armed_s=self.session.acquisition.now())
            self._looker.drop()
            self.paused_changed.emit()

    def _begin(self) -> None:
        session = self._live.session
        assert session is not None
        specs = session.acquisition.channels
        current = next((spec.name for spec in specs if spec.role in (Role.CURRENT, Role.SHUNT)), None)
        self.session = self.recording = self.profile = self.shot = self._scrollback = None
        self.paused, self.profile_fault = False, ""
        self._looker.drop()
        self._timer.stop()
        if current is not None:
            self.session, self._scrollback = session, Scrollback(session.acquisition, session.bench.about, self.keep_s)
            session.acquisition.add_watcher(self._scrollback)
            self.recording = self._scrollback.excerpt()
            self._question = Question(ProfileOptions(channel=current), self._question.window_s)
            self._timer.start()
        self.began.emit()

    def _notice_the_end(self) -> None:
        if self.session and self._scrollback and self._live.session is not self.session:
            if not (self.paused or self.shot):
                self.recording = self._scrollback.excerpt()
            self.session = self._scrollback = None
            self.pause()
            self.paused_changed.emit()

    def _ask(self, **changes: object) -> None:
        self._question = replace(self._question, **changes)
        self._looker.drop()
        if self.paused and self.recording:
            self._looker.ask(self.recording, replace(self._question, trigger=None))
        self._show(None, "")  # the old figures must not stand beside the new options

    def _tick(self) -> None:
        if look := self._looker.answer():
            self._take(look)
        if self.paused or not (self.session and self._scrollback) or not (self._watched or self.trigger):
            return
        excerpt = self._scrollback.excerpt()
        if fault := _why_no_figures(self.session, excerpt.channel(self.options.channel or "").spec.instrument):
            self._looker.drop()
            self._show(None, fault)
        elif self._looker.is_due:
            self._looker.ask(excerpt, self._question)
        if self.shot is None:
            self.recording = excerpt
            self.advanced.emit()

    def _take(self, look: Look) -> None:
        if look.shot:
            self.recording, self.shot, self.paused = look.excerpt, look.shot, self._question.single
            self._question = replace(self._question, armed_s=look.shot.start_s + look.shot.duration_s)
        self._show(look.profile, look.fault)
        if look.shot:
            self.caught.emit()
            self.paused_changed.emit()

    def _show(self, profile: Profile | None, fault: str) -> None:
        if profile or self.profile or in_own_words(fault) != self.profile_fault:
            self.profile, self.profile_fault = profile, in_own_words(fault)
            self.profiled.emit()


def _why_no_figures(session: Session, meter: str) -> str:
    """Those of before a loss would pass for live, and a device with no supply would keep any budget."""
    if fault := next(feed.fault for feed in session.acquisition.feeds if feed.source.name == meter):
        return f"{meter} is lost. {fault}"
    supply = supply_of(session)
    return "The supply is switched off." if supply and not supply.powered else ""
