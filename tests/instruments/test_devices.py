import numpy as np
import pytest

from harvestbench.instruments.sim import SensorTag, Shoe

TIMES = np.arange(0, 300, 1e-3)


def dumps(volts):
    return TIMES[1:][(volts[:-1] > 3.6) & (volts[1:] <= 3.6) & (np.diff(volts) < -0.05)]


def test_the_sensortag_has_the_papers_states():
    tag = SensorTag()
    start_s = tag.advertising_starts(0, 1)[0]
    amperes = tag.current(start_s + np.arange(0.5e-6, 4.28e-3, 1e-6))
    assert amperes.sum() * 1e-6 * 3 == pytest.approx(7.236e-6, rel=1e-3)
    assert amperes.max() * 10 == pytest.approx(13.3e-3)
    assert np.unique(tag.current(np.arange(0, 0.1, 1e-5)) * 10) == pytest.approx([20e-6, 1.6e-3])


def test_a_runner_charges_the_capacitor_as_in_the_paper():
    shoe = Shoe([("running", 1000)], start_v=0)
    volts = shoe.capacitor(TIMES)
    assert dumps(volts)[0] == pytest.approx(60, rel=0.1)
    assert np.diff(dumps(volts)) == pytest.approx(20, rel=0.1)
    assert (volts.max(), volts[dumps(volts)[0] < TIMES].min()) == pytest.approx((4.0, 3.08), abs=0.005)
    assert shoe.piezo(TIMES).max() == pytest.approx(20.8, abs=0.1)
    assert shoe.piezo(TIMES).min() < -10


def test_each_activity_charges_at_its_own_rate_and_stillness_leaks():
    rates = [
        np.diff(Shoe([(name, 99)]).capacitor(np.array([0.0, 10.0])))[0]
        for name in ("still", "stairs", "walking", "running")
    ]
    assert rates[0] < 0 < 1.15 * rates[1] < rates[2] < rates[3] / 2
    assert 3.0 < Shoe([("still", 999)], start_v=3.999).capacitor(np.array([700.0]))[0] < 3.2
