"""Opening and profiling files, with progress."""

from pathlib import Path
from typing import TYPE_CHECKING

from ...daq.formats.importing import open_recording
from ...daq.formats.options import ImportOptions
from ...daq.store.recording import Recording
from .output import progress_bar

if TYPE_CHECKING:
    from ...analysis.activity import Model
    from ...analysis.power import PowerModel, Profile, ProfileOptions


def open_file(path: Path, reading: ImportOptions | None = None) -> Recording:
    with progress_bar("Reading") as progress:
        return open_recording(path, reading, progress)


def profile_of(recording: Recording, options: "ProfileOptions | None" = None) -> "Profile":
    from ...analysis.power import profile_recording

    with progress_bar("Profiling") as progress:
        return profile_recording(recording, options, progress)


def firmware_model(
    path: Path | None, supply_v: float | None, shunt_ohm: float | None, gain_v_a: float | None = None
) -> "tuple[PowerModel, str, bool]":
    """With words for where it is from, and whether that was simulated."""
    from ...protocols.budgets.firmware import firmware_of

    return firmware_of(firmware_profile(path, supply_v, shunt_ohm, gain_v_a))


def firmware_profile(
    path: Path | None, supply_v: float | None, shunt_ohm: float | None, gain_v_a: float | None = None
) -> "Profile | None":
    from ...analysis.power import ProfileOptions

    options = ProfileOptions(supply_v=supply_v, shunt_ohm=shunt_ohm, gain_v_a=gain_v_a)
    return path and profile_file(path, ImportOptions(), options)


def load_model(path: Path) -> "Model":
    from ...analysis.activity import Model

    return Model.load(path)


def profile_file(path: Path, reading: ImportOptions, options: "ProfileOptions") -> "Profile":
    with open_file(path, reading) as recording:
        return profile_of(recording, options)
