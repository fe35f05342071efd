import struct

import numpy as np
import pytest

from harvestbench.daq import InstrumentError
from harvestbench.instruments.drivers.scopes import rigol_dho, siglent_hd
from harvestbench.instruments.models.catalogue import model_named
from harvestbench.protocols import Bench, MeasureOptions, measure
from rigs import recorded, wave
from support import profile_of

FINE = ("rigol-dho", "siglent-sds-hd", "tektronix-mso")


def frame_from(name, path, identity=None, variant=None, **options):
    variant = (variant or {}) | ({"identity": f"{identity},SIMULATED,1"} if identity else {})
    with recorded(name, path / "r.h5", frames=1, variant=variant, rig={"hostile_panel": True}, **options) as (
        found,
        live,
    ):
        channel = found.channel("x")
        assert (live.simulator.rejected, found.warnings, channel.gaps) == ([], [], [])
        return channel.samples, channel.statistics().seconds, np.std(channel.values() - wave(channel.times()))


def test_the_dhos_check_values_from_a_real_capture():
    frame = rigol_dho.parse_preamble("1,2,1000,1,4.0E-7,-2.0E-3,0,6.6667E-06,-22718,32768", 10_000)
    assert frame.calibration.apply(np.array([29182, 48884], np.uint16)) == pytest.approx([0.127547, 0.258895], abs=1e-6)
    assert (frame.points, frame.period_s, frame.first_s) == (10_000, 4e-7, -0.002)


def test_the_siglents_check_value():
    descriptor = bytearray(346)
    struct.pack_into("<3f", descriptor, 156, 0.02, -0.01, 7680)
    struct.pack_into("<fd", descriptor, 176, 1e-6, 2e-3)
    struct.pack_into("<f", descriptor, 328, 10)
    frame = siglent_hd.parse_descriptor(bytes(descriptor), 10_000, 1e-3)
    assert frame.calibration.apply(np.array([7680]))[0] == pytest.approx(0.300)
    assert (frame.first_s, frame.period_s) == pytest.approx((-3e-3, 1e-6))
    assert siglent_hd.parse_descriptor(bytes(346), 10_000, 1e-3) is None
    assert siglent_hd.parse_descriptor(bytes(descriptor[:300]), 10_000, 1e-3) is None


@pytest.mark.parametrize("model", FINE)
def test_all_twelve_bits_come_through_a_deep_slow_frame(model, tmp_path):
    samples, seconds, error_v = frame_from(model, tmp_path, points=600_000, frame=1)
    assert samples >= 600_000 and seconds == pytest.approx(1) and error_v < 0.001  # one step of 8 bits is 0.02 V


@pytest.mark.slow
def test_measure_resolves_sleep_better_than_with_eight_bits(tmp_path):
    def sleep_step(model):
        instrument = model_named(model).new_instrument(harvester=False) | {"simulate": "sensortag"}
        measure(
            Bench.from_dict({"supply": 3, "instrument": [instrument]}),
            tmp_path / f"{model}.h5",
            MeasureOptions(events=3),
        )
        profile = profile_of(tmp_path / f"{model}.h5")
        assert profile.kind("ble_advertising").energy_j == pytest.approx(7.236e-6, rel=0.02)
        assert profile.sleep.resolved and profile.sleep.current_a == pytest.approx(2e-6, rel=0.05)
        return profile.resolution_a

    coarse = sleep_step("rigol-ds1000z")
    for model in FINE:
        assert sleep_step(model) < coarse / 8


def test_a_dhos_record_may_be_longer_than_its_screen(tmp_path):
    def prepare(simulator):
        simulator.scope.screens = 2

    _, seconds, error_v = frame_from("rigol-dho", tmp_path, "RIGOL TECHNOLOGIES,DHO804", prepare=prepare)
    assert seconds == pytest.approx(0.2) and error_v < 0.001


@pytest.mark.parametrize(
    ("product", "variant", "points", "error_v"),
    [
        ("SDS824X HD", {"longest_page": 3333}, 10_000, 0.001),
        ("SDS2104X Plus", {"counts_points": True, "longest_page": 7001}, 20_000, 0.004),
        ("SDS2104X HD", {"counts_points": True}, 20_000, 0.001),
        ("SDS2104X HD", {}, 20_000, 0.001),
    ],
)
def test_siglents_short_pages_and_miscounted_blocks(product, variant, points, error_v, tmp_path):
    samples, _, found_v = frame_from("siglent-sds-hd", tmp_path, f"Siglent Technologies,{product}", variant)
    assert samples == points and found_v < error_v


@pytest.mark.parametrize(
    ("product", "variant", "error_v"),
    [
        ("MSO24", {}, 0.02),
        ("MSO44B", {"probe_gain": 1.0, "ignores_byte_order": True}, 0.001),
        ("MSO58", {"input_count": 8, "longest_record": 5000}, 0.001),
    ],
)
def test_each_series_of_mso_works_under_its_released_name(product, variant, error_v, tmp_path):
    options = {"model": "tektronix", "points": 4500, "channel": [{"name": "x", "range": [0.1, 1.9], "probe": 10}]}
    _, seconds, found_v = frame_from("tektronix-mso", tmp_path, f"TEKTRONIX,{product}", variant, **options)
    assert seconds == pytest.approx(0.1) and found_v < error_v


def test_an_mso_whose_time_base_does_not_take_is_an_error(tmp_path):
    with pytest.raises(InstrumentError, match="record of"):
        frame_from("tektronix-mso", tmp_path, variant={"_follow": lambda _: None})
