"""How hard a wearer works: intensity from an accelerometer, and workload from the heart rate."""

from .calibration import Thresholds, calibrate_intensity
from .frimat import Workload, frimat
from .intensity import Intensity, intensity_level, intensity_score, measure_intensity
from .study import WorkloadStudy, compare_sessions
from .workload import SessionWorkload, WorkloadOptions, measure_workload

__all__ = [
    "Intensity",
    "SessionWorkload",
    "Thresholds",
    "Workload",
    "WorkloadOptions",
    "WorkloadStudy",
    "calibrate_intensity",
    "compare_sessions",
    "frimat",
    "intensity_level",
    "intensity_score",
    "measure_intensity",
    "measure_workload",
]
