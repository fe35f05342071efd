"""Files saved by real instruments. The expected figures are read off each file's own text or set-up notes."""

import numpy as np
import pytest

from harvestbench.daq import ImportOptions, InputError, open_recording
from support import codes


@pytest.mark.parametrize(
    ("name", "units", "rate_hz", "start_s", "samples", "first"),
    [
        ("scope/rigol/DS1054Z-A.csv", "V V V V", 2e9, -3e-7, 1200, None),
        ("scope/rigol/DS1052E.csv", "V V", 5e8, 0, 8192, None),
        ("scope/rigol/DS1102D-A.csv", "V V", 1 / 1.00098e-5, -4.688e-3, 1024, 8.08),
        ("scope/rigol/DS1102E-B.csv", "V", 5e7, -6e-6, 600, None),
        ("scope/rigol/MSO5000-A.bin", "V V V V", 2e5, -2.5e-3, 1000, None),
        ("scope/keysight/scope_3.csv", "V V", 5e5, -1e-3, 999, None),
        ("scope/keysight/scope_6.csv", "V V", 5e4, -1e-3, 100, None),
        ("scope/keysight/DSOX1102G_single.bin", "V", 976_562.5, -1e-3, 1953, None),
        ("scope/keysight/DSOX1102G_digital.bin", "V", 1e9, -1e-5, 20_000, None),
        ("scope/tektronix/phylab_TEK0000.CSV", "V", 5e5, -4.8e-4, 2500, None),
        ("scope/siglent/evanmoring_SDS00001.csv", "V", 5e5, 0, 140_000, None),
        ("scope/siglent/qrplab_SDS00001.csv", "V", 1e9, -3.5e-7, 700, None),
        ("scope/picoscope/Wellenform.csv", "V", 781_250, -3.4928e-4, 7817, -0.00045778),
        ("scope/picoscope/PicoScopeData.txt", "V V", 1 / 2.62144e-3, -0.05295435, 50, 2.986236),
        ("scope/digilent/chula_acq0001.csv", "V V", 160e3, -0.04194694, 8192, None),
        ("scope/ni/raw1.tdms", "V V V V V V V", 5e4, 0, 2000, -0.18402661),
        ("scope/ni/short.lvm", "N m/s²", 25_600, 0, 10, None),
        ("scope/ni/multi_time_column.lvm", "V g", 51_200, 0, 3, None),
        ("scope/ni/long_single_header_multi_ch.lvm", "g m/s² m/s²", 1 / 0.000977, 0, 16_384, 0.05253),
        ("harvester/electromagnetic/keysight_10ohm_scope_2.csv", "V", 400, -4.6914375e-8, 2000, None),
        ("power/ppk2_thread_sed/AES_20_dBm.csv", "A", 1e5, 39.02017, 107_375, None),
    ],
)
def test_opens_with_no_options(real, name, units, rate_hz, start_s, samples, first):
    with open_recording(real / name) as recording:
        channel = recording.channels[0]
        assert [each.unit for each in recording.channels if each.unit] == units.split()
        assert (channel.rate_hz, channel.start_s) == pytest.approx((rate_hz, start_s), rel=1e-5)
        assert (channel.samples, recording.gaps, recording.warnings) == (samples, [], [])
        assert first is None or channel.values(0, 1)[0] == pytest.approx(first)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("tektronix/tek0000CH1.isf", "tektronix/RTC.csv"),
        ("keysight/scope_4.csv", "keysight/scope_29.bin"),
        ("keysight/scope_10_1.csv", "keysight/scope_30.bin"),
    ],
)
def test_one_acquisition_in_two_formats_agrees(real, one, other):
    with open_recording(real / "scope" / one) as a, open_recording(real / "scope" / other) as b:
        for mine, theirs in zip(a.channels, b.channels, strict=False):
            np.testing.assert_allclose(mine.values(), theirs.values(), atol=1e-5)
            np.testing.assert_allclose(mine.times(), theirs.times(), atol=1e-3 / mine.rate_hz)


def test_a_spectrum_is_not_taken_for_a_trace(real):
    with pytest.raises(InputError, match="spectrum"):
        open_recording(real / "scope/tektronix/tek0002NRM.isf")


def test_counts_against_nanoseconds_give_the_stated_voltages(real):
    options = ImportOptions(unit="V", time_unit="ns", columns=("3",), scale=5 / 4095)
    with open_recording(real / "harvester/cap_discharge/no_load-f1Hz.csv", options) as recording:
        (channel,) = recording.channels
        assert channel.values()[[0, -1]] == pytest.approx([3.300, 3.066], abs=2e-3)
        assert np.ptp(channel.times()) == pytest.approx(27_926, abs=1)
        assert codes(recording) == {"truncated"}


def test_a_workbook_whose_last_rows_lack_times(real):
    with open_recording(real / "harvester/teng_har/Walking.xlsx", ImportOptions(unit="V")) as recording:
        (channel,) = recording.channels
        assert (channel.samples, channel.values()[:2].tolist()) == (5190, [-2, 6])
        assert 1 / channel.rate_hz == pytest.approx(1.92e-3, rel=1e-4)
        assert (len(recording.gaps), codes(recording)) == (1, {"untimed"})


def test_channels_with_no_samples_are_left_out(real):
    with open_recording(real / "scope/ni/with_empty_fields.lvm", ImportOptions(unit="V")) as recording:
        assert [channel.name for channel in recording.channels] == ["Dev0/Ai0", "Dev0/Ai2", "Dev0/Ai0 1"]


@pytest.mark.parametrize(
    ("name", "units", "rate_hz", "samples", "mean_a"),
    [
        ("cycles/lora_otii.csv", "A V J", 4000, 74_661, 6.921e-3),
        ("cycles/esp32_ppk2.csv", "A", 100, 60_000, 50.16e-3),
        ("other/esp32_ina219.csv", "V A W", 100, 63_458, 62.923e-3),
        ("other/sleep_keithley.csv", "A", 1000, 200, 799.9e-6),
        ("other/hm10_energytrace.csv", "A V J", 19_206 / 5.00002, 19_207, 2.924e-3),
        ("other/botoks_burn.stpm", "A", 1e5, 100_000, 2530.12e-6),
    ],
)
def test_current_meters_files_have_their_stated_means(real, name, units, rate_hz, samples, mean_a):
    with open_recording(real / "power" / name) as recording:
        (current,) = (each for each in recording.channels if each.role == "current")
        assert [each.unit for each in recording.channels] == units.split()
        assert len(current.values()) == samples
        assert (current.rate_hz, current.statistics().mean) == pytest.approx((rate_hz, mean_a), rel=2e-4)
        assert not recording.warnings and not any(each.gaps for each in recording.channels)
        assert recording.provenance.get("supply_v") == (2.2 if name.endswith("stpm") else None)


def test_a_gzipped_transmission_has_its_stated_charge(real):
    with open_recording(real / "power/other/sx1276_run1.csv.gz") as recording:
        amperes = recording.channels[0].values()
        assert amperes[amperes > 0.03].sum() / recording.channels[0].rate_hz == pytest.approx(11.112e-3, rel=0.01)


@pytest.mark.parametrize(("name", "rate_hz"), [("advertising", 625e3), ("one_advertisement", 6.25e6)])
def test_a_tektronixs_coarsely_rounded_times_give_its_stated_rate(real, name, rate_hz):
    with open_recording(real / f"power/nrf51/{name}.csv") as recording:
        assert [each.name for each in recording.channels] == ["CH1", "CH1 Peak Detect"]
        assert all((each.rate_hz, each.spec.timed, each.gaps) == (rate_hz, False, []) for each in recording.channels)


def test_nordics_older_format_is_refused_with_the_way_to_convert_it(real):
    with pytest.raises(InputError, match=r"older \.ppk.*\.ppk2"):
        open_recording(real / "power/cycles/esp32_ppk2.ppk")
