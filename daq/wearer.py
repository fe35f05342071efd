"""What can be true of a person who wears the device."""

from .errors import InputError

PLAUSIBLE_BPM = (25.0, 250.0)
AGELESS_BPM = 220


def check_wearer(resting_bpm: float | None, age: float | None) -> None:
    if age is not None and not 1 <= age <= 120:
        raise InputError(f"The age is {age:g}.", "Give it in years, from 1 to 120.")
    if resting_bpm is not None and not PLAUSIBLE_BPM[0] <= resting_bpm < AGELESS_BPM - (age or 0):
        raise InputError(
            f"A resting heart rate of {resting_bpm:g} bpm cannot be right.", "It lies between 25 and 220 less the age."
        )
