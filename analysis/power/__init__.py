"""Power profiles of firmware, comparisons of two, and what-if estimates."""

from .comparison import Comparison, compare_profiles
from .model import Estimate, PowerModel, State
from .options import ProfileOptions
from .profiler import profile_recording
from .result import Events, Kind, Phase, Profile, Sleep

__all__ = [
    "Comparison",
    "Estimate",
    "Events",
    "Kind",
    "Phase",
    "PowerModel",
    "Profile",
    "ProfileOptions",
    "Sleep",
    "State",
    "compare_profiles",
    "profile_recording",
]
