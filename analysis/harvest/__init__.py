"""What a harvester earns, and whether that is enough."""

from typing import TYPE_CHECKING

from ...daq.lazy import on_first_use

if TYPE_CHECKING:
    from .balance import Balance, balance_energy
    from .charging import Charging, measure_charging
    from .diagnostics import Leakage, Linearity, check_design, check_linearity, measure_leakage
    from .energy import Harvest, HarvestOptions, measure_harvest
    from .kinetic import Kinetic
    from .loads import LoadOptions, LoadSweep, measure_loads
    from .meters import Charger
    from .simulating import simulate_harvester
    from .uptime.result import Uptime
    from .uptime.simulation import simulate_uptime
    from .uptime.storage import Storage
    from .waveform import Waveform, measure_waveform

__all__ = [
    "Balance",
    "Charger",
    "Charging",
    "Harvest",
    "HarvestOptions",
    "Kinetic",
    "Leakage",
    "Linearity",
    "LoadOptions",
    "LoadSweep",
    "Storage",
    "Uptime",
    "Waveform",
    "balance_energy",
    "check_design",
    "check_linearity",
    "measure_charging",
    "measure_harvest",
    "measure_leakage",
    "measure_loads",
    "measure_waveform",
    "simulate_harvester",
    "simulate_uptime",
]

__getattr__ = on_first_use(
    __name__,
    {
        ".balance": "Balance balance_energy",
        ".charging": "Charging measure_charging",
        ".diagnostics": "Leakage Linearity check_design check_linearity measure_leakage",
        ".energy": "Harvest HarvestOptions measure_harvest",
        ".kinetic": "Kinetic",
        ".loads": "LoadOptions LoadSweep measure_loads",
        ".meters": "Charger",
        ".simulating": "simulate_harvester",
        ".uptime.result": "Uptime",
        ".uptime.simulation": "simulate_uptime",
        ".uptime.storage": "Storage",
        ".waveform": "Waveform measure_waveform",
    },
)
