"""The Motion page's questions."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from ....analysis.power import Profile
from ...document import Document
from ...jobs import Jobs
from ...live import Live
from ...messages import Messages
from ..page import AnswersPage
from .intensity import Calibration, Effort
from .vard import SamplingLess
from .workload import Workload

if TYPE_CHECKING:
    from ....analysis.activity import Model


class MotionPage(AnswersPage):
    """`model` and `firmware` give those that were chosen on the Activity and Harvest pages."""

    def __init__(
        self,
        document: Document,
        live: Live,
        jobs: Jobs,
        messages: Messages,
        model: "Callable[[], Model]",
        firmware: Callable[[], Profile | None],
    ) -> None:
        super().__init__("motion", document, live, jobs, messages)
        workload = Workload(model)
        self._lay_out([Effort(workload), workload, Calibration(live), SamplingLess(firmware)])
