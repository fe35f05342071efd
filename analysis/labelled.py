"""Who a recording is of, and which of its time people have labelled."""

from collections import defaultdict

from ..daq.store.recording import Recording
from .signals import Span, joined

NO_SUBJECT = "(no subject)"


def subject_of(recording: Recording) -> str:
    return str(recording.provenance.get("subject") or "").strip() or NO_SUBJECT


def label_spans(recording: Recording) -> dict[str, list[Span]]:
    """By name, with overlaps counted once. What a model has proposed is left out."""
    spans = defaultdict(list)
    for label in recording.labels:
        if label.origin != "model":
            spans[label.name].append((label.start_s, label.end_s))
    return {name: joined(parts) for name, parts in spans.items()}
