"""What can be shown of any labelled signal, while the question that was asked lacks something."""

from dataclasses import replace

from ...analysis.labels.signal_size import measure_signal_size
from ...reports.sheets.headlines import size_headline
from ...reports.sheets.signal_size import size_sheet
from ..jobs import Job
from .question import Answer, with_warnings
from .source import Contents


def with_signal_size(answer: Answer, contents: Contents, channel: str, job: Job) -> Answer:
    own = contents.with_channel(channel)
    if (size := measure_signal_size(own.recordings(job), channel)) is None:
        return answer
    sheet = with_warnings(size_sheet(size), own)
    return replace(answer, headline=f"{answer.headline} {size_headline(size)}".strip(), sheet=sheet)
