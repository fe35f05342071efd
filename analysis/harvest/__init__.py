"""What a harvester earns, and whether that is enough."""

from .balance import Balance, balance_energy
from .diagnostics import Leakage, Linearity, check_design, check_linearity, measure_leakage
from .energy import Harvest, HarvestOptions, measure_harvest
from .kinetic import Kinetic
from .meters import Charger
from .simulating import simulate_harvester

__all__ = [
    "Balance",
    "Charger",
    "Harvest",
    "HarvestOptions",
    "Kinetic",
    "Leakage",
    "Linearity",
    "balance_energy",
    "check_design",
    "check_linearity",
    "measure_harvest",
    "measure_leakage",
    "simulate_harvester",
]
