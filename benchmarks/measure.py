"""Runs a piece of work in a process of its own, so that its peak memory is its own too."""

import json
import subprocess
import sys
from dataclasses import dataclass

_FRAME = """
import json, re, time
from pathlib import Path
{setup}
started = time.perf_counter()
{work}
seconds = time.perf_counter() - started
print(json.dumps([seconds, int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]) / 1000]))
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def cost_of(setup: str, work: str, repeats: int = 3) -> Cost:
    """The best time and the worst peak. The peak is read from /proc, so this needs Linux."""
    command = [sys.executable, "-c", _FRAME.format(setup=setup, work=work)]
    runs = [json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout) for _ in range(repeats)]
    return Cost(min(seconds for seconds, _ in runs), max(megabytes for _, megabytes in runs))
