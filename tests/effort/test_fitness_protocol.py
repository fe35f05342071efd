import math

import numpy as np

from harvestbench.daq import Block, ChannelSpec, RecordingWriter, Role
from harvestbench.instruments.sim.devices.body import Body
from harvestbench.instruments.sim.devices.shoe import Shoe
from harvestbench.protocols import Protocol
from harvestbench.protocols.procedures.guided import ProtocolRun


def test_the_fitness_protocol_gives_workload_its_resting_rate(cli):
    shoe, spec = Shoe(), ChannelSpec("hr", "bpm", 5, role=Role.HEART_RATE)
    with RecordingWriter("a.h5", [spec], {"age": 30}) as writer:
        run = ProtocolRun(Protocol.load("fitness"), writer.labels, 0.0, lambda name, at_s: shoe.do(name or "", at_s))
        run.advance(math.inf)
        writer.write(Block("hr", Body(shoe).heart_rate(np.arange(5 * run.ends_s) / 5), 0.0, 5))
    assert "crunches" in [name for name, *_ in shoe.activities(0, run.ends_s)]
    found = cli.json("activity", "workload", "a.h5")
    (own,) = found["sessions"]
    assert (own["resting_bpm"], own["warnings"], found["warnings"]) == (62, [], [])
