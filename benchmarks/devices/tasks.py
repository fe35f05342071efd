"""Wake-ups without radio."""

from collections.abc import Callable
from dataclasses import dataclass

from .chance import Random, log_uniform, one_of
from .chips import Chip, State
from .wakeups import Builder, Wakeup


@dataclass(frozen=True)
class Task:
    story: str
    wake: Callable[[], Wakeup]


def small_task(random: Random, chip: Chip) -> Task:
    """A sensor's reading, well below the radio's height."""
    core_a = chip.transmit_a * log_uniform(random, 0.06, 0.45)
    return _task(random, chip, *one_of(random, [_conversion, _bus_read, _bus_read, _computation])(random, core_a))


def tall_task(random: Random, chip: Chip) -> Task:
    """As tall as a radio."""
    shapes = [_computation, _computation, _bus_read, _flash_write, _blink]
    return _task(random, chip, *one_of(random, shapes)(random, chip.transmit_a))


def _task(random: Random, chip: Chip, name: str, states: list[State], spread: float) -> Task:
    seconds, peak_a = sum(each for each, _ in states), max(each for _, each in states)
    story = f"{name} of {seconds * 1e3:.2f} ms and {peak_a * 1e3:.2f} mA"
    return Task(story, lambda: Builder(chip, random).work(*states, spread=spread).finish("task"))


def _conversion(random: Random, top_a: float) -> tuple[str, list[State], float]:
    wake = (random.uniform(20e-6, 150e-6), top_a * random.uniform(0.4, 1))
    return "ADC conversion", [wake, (log_uniform(random, 0.1e-3, 1.2e-3), top_a)], 0.02


def _bus_read(random: Random, top_a: float) -> tuple[str, list[State], float]:
    """The core starts each transfer, and idles while the bus or the sensor works."""
    states = [(log_uniform(random, 60e-6, 0.5e-3), top_a)]
    for _ in range(random.integers(1, 4)):
        states.append((log_uniform(random, 0.2e-3, 1.5e-3), top_a * random.uniform(0.15, 0.5)))
        states.append((log_uniform(random, 60e-6, 0.8e-3), top_a * random.uniform(0.85, 1)))
    return "bus read", states, 0.04


def _computation(random: Random, top_a: float) -> tuple[str, list[State], float]:
    steps, seconds = random.integers(2, 9), log_uniform(random, 0.5e-3, 8e-3)
    states = [(share * seconds, top_a * random.uniform(0.7, 1)) for share in random.dirichlet([2] * steps)]
    return "computation", [(random.uniform(20e-6, 120e-6), top_a * 0.4), *states], one_of(random, [0.02, 0.1, 0.3])


def _flash_write(random: Random, top_a: float) -> tuple[str, list[State], float]:
    core = (random.uniform(0.2e-3, 1e-3), top_a * random.uniform(0.6, 0.8))
    words = [(random.uniform(40e-6, 100e-6), top_a), (random.uniform(10e-6, 40e-6), core[1])]
    return "flash write", [core, *words * int(random.integers(8, 40))], 0.05


def _blink(random: Random, top_a: float) -> tuple[str, list[State], float]:
    return "LED blink", [(log_uniform(random, 0.3e-3, 10e-3), top_a)], 0.002
