"""Power profiles of firmware, comparisons of two, and what-if estimates."""

from typing import TYPE_CHECKING

from ...daq.lazy import on_first_use

if TYPE_CHECKING:
    from .comparison import Comparison, compare_profiles
    from .model import Estimate, PowerModel, State
    from .options import ProfileOptions
    from .profiler import profile_recording
    from .result import Events, Kind, Part, Phase, Profile, Sleep, Wakeup

__all__ = [
    "Comparison",
    "Estimate",
    "Events",
    "Kind",
    "Part",
    "Phase",
    "PowerModel",
    "Profile",
    "ProfileOptions",
    "Sleep",
    "State",
    "Wakeup",
    "compare_profiles",
    "profile_recording",
]

__getattr__ = on_first_use(
    __name__,
    {
        ".comparison": "Comparison compare_profiles",
        ".model": "Estimate PowerModel State",
        ".options": "ProfileOptions",
        ".profiler": "profile_recording",
        ".result": "Events Kind Part Phase Profile Sleep Wakeup",
    },
)
