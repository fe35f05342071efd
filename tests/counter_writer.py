"""A program for tests to kill: records a counter, and says how far it has got."""

import sys

import numpy as np

from harvestbench.daq import Acquisition, Block, ChannelSpec, Clock, Connection, Recorder, Recording

RATE_HZ = 50_000


class Counter:
    def __init__(self, name="count", rate_hz=RATE_HZ, clock=None, seconds=np.inf):
        self.name, self.clock, self._rate_hz, self._seconds = name, clock or Clock(), rate_hz, seconds

    def open(self, stop):
        self._stop = stop
        return Connection("counter", (ChannelSpec(self.name, "", self._rate_hz, "int32"),))

    def read(self):
        sent = 0
        while sent < self._seconds * self._rate_hz and not self.clock.wait(0.01, self._stop):
            due = int(self.clock.now() * self._rate_hz) if self.clock.paced else sent + int(self._rate_hz)
            yield Block(self.name, np.arange(sent, due, dtype=np.int32), sent / self._rate_hz, self._rate_hz)
            sent = due

    def close(self):
        pass


def record(path):
    acquisition = Acquisition([Counter()])
    acquisition.connect()
    recorder = Recorder(acquisition, path)
    acquisition.start()
    for number in range(10_000):
        recorder.labels.switch(f"label {number}", recorder.now())
        print(number, recorder.now(), flush=True)
        recorder.finished.wait(0.02)


def edit(path):
    with Recording(path) as recording:
        for number in range(10_000):
            with recording.edit_labels() as log:
                log.mark(f"mark {number}", 0)
            print(number, 0, flush=True)


if __name__ == "__main__":
    {"record": record, "edit": edit}[sys.argv[1]](sys.argv[2])
