"""The storage of the CapSense paper's harvester, which both simulated harvesters charge."""

CAPACITANCE_F = 470e-6
LEAK_OHM = 5.6e6  # 4 V to 3 V in 760 s
DUMP_FROM_V, DUMP_TO_V = 4.0, 3.08
