"""Who a recording is of, and which of its time people have labelled."""

from collections import defaultdict
from collections.abc import Iterable

from ...daq.errors import Notice
from ...daq.labels import Label
from ...daq.store.recording import Recording
from ..signals.channels import Span, joined
from .overlap import counted_once, overlap_notices

NO_SUBJECT = "(no subject)"


def subject_of(recording: Recording) -> str:
    return (recording.about.subject or "").strip() or NO_SUBJECT


def given_labels(recording: Recording) -> list[Label]:
    """All but those that a model has proposed."""
    return [label for label in recording.labels if label.origin != "model"]


def overlap_warnings(recording: Recording, *, for_classifier: bool = False) -> list[Notice]:
    return overlap_notices(recording.name, given_labels(recording), for_classifier=for_classifier)


def label_spans(labels: Iterable[Label]) -> dict[str, list[Span]]:
    """By name. No moment is in two spans."""
    spans = defaultdict(list)
    for label in counted_once(labels):
        spans[label.name].append((label.start_s, label.end_s))
    return {name: joined(parts) for name, parts in spans.items()}
