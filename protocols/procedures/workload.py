"""The workload of a set of sessions."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from ...analysis.effort import SessionWorkload, WorkloadOptions, WorkloadStudy, compare_sessions, measure_workload
from ...analysis.effort.study import began_s
from ...daq.errors import InputError, Notice
from ...daq.recordings import left_out_of
from ...daq.store.recording import Recording

if TYPE_CHECKING:
    from ...analysis.activity import Model


def study_workload(
    recordings: Callable[[], Iterable[Recording]],
    options: WorkloadOptions,
    model: "Model | None" = None,
    heart_rate: Recording | None = None,
    heart_rate_start_s: float | None = None,
) -> WorkloadStudy:
    """A session without rest borrows the resting rate of that subject's nearest. One that fails holds up no other."""

    def measure(recording: Recording, own: WorkloadOptions) -> SessionWorkload:
        prediction = model and model.predict(recording)
        found = measure_workload(
            recording,
            own,
            labels=prediction and prediction.labels,
            heart_rate=heart_rate,
            heart_rate_start_s=heart_rate_start_s,
        )
        return replace(found, warnings=(*found.warnings, *(prediction.warnings if prediction else ())))

    sessions: dict[int, SessionWorkload] = {}
    faults = []
    for number, recording in enumerate(opened := recordings()):
        try:
            sessions[number] = measure(recording, options)
        except InputError as error:
            faults.append(error)
    if not sessions:
        raise faults[0]
    rested = [each for each in sessions.values() if each.resting_bpm]
    lenders = {
        number: min(own, key=lambda each: abs(began_s(each) - began_s(session)))
        for number, session in sessions.items()
        if not session.resting_bpm and (own := [each for each in rested if each.subject == session.subject])
    }
    for number, recording in enumerate(recordings() if lenders else ()):
        if lender := lenders.get(number):
            found = measure(recording, replace(options, resting_bpm=lender.resting_bpm))
            notice = Notice("borrowed_rest", f"{found.name} has no rest, so its resting rate is that of {lender.name}.")
            sessions[number] = replace(found, warnings=(*found.warnings, notice))
    study = compare_sessions(sessions.values())
    for given in (options.age, options.resting_bpm):
        known = {each.subject.casefold() for each in study.sessions} | {""}
        if isinstance(given, dict) and (strangers := [name for name in given if name.casefold() not in known]):
            names = ", ".join(sorted({each.subject for each in study.sessions}))
            raise InputError(f"No session is of the subject {strangers[0]!r}.", f"There are: {names}.")
    return replace(
        study, warnings=(*(Notice("skipped", each.cause) for each in faults), *study.warnings, *left_out_of(opened))
    )
