"""Power profiles of firmware, comparisons of two, and what-if estimates."""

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
