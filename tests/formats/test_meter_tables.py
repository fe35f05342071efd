"""Tables written here in the layouts of current meters and of people's own loggers."""

import re

import numpy as np
import pytest

from harvestbench.daq import ImportOptions, InputError, open_recording
from harvestbench.daq.formats.options import NeedsOption
from support import codes

MICROAMPS = 1000 + np.arange(60) * 37 % 500
AMPERES = MICROAMPS * 1e-6


def rows(form, fraction_s=0.98):
    """A sample each millisecond. `whole` and `part` are of a clock that passes a second on the way."""
    lines = []
    for n, ua in enumerate(MICROAMPS.tolist()):
        whole, part = divmod(round(fraction_s * 1000) + n, 1000)
        keys = {"n": n, "t": n / 1000, "us": n * 1000, "ua": ua, "ma": ua / 1e3, "a": ua / 1e6}
        lines.append(form.format(**keys, whole=whole, part=f".{part:03}000000") + "\n")
    return "".join(lines)


def keithley(headings, form):
    return (
        "Style,Standard\nAppend Mode,1\nFill Mode,1\nCapacity,100000\nCount,60\nBase Time Seconds,1700000000\n"
        "Base Time Fractional,.980000000\nBase Time,11/14/2023 22:13:20.980000000\n"
        f"Reading,Unit,Range Digits,Disp Digits,Math,Limit1 High,Terminal,Origin,{headings}\n"
        + rows("{a:.7e},Amp DC,0.01,6.5,F,F,Front,Main," + form)
    )


UTIL = "#Initializing the interface: #MSP430_Initialize() returns 0\n# device.id: 412\n#MSP430_EnableEnergyTrace=0\n"
LAYOUTS = {
    "keithley date": keithley("Date,Time,Fractional Seconds", "11/14/2023,22:13:2{whole},{part}"),
    "keithley in capitals": keithley("Relative Time", "{t:.6f}").upper(),
    "keithley relative": keithley("Relative Time,Channel,CH Label", "{t:.6f},,"),
    "keithley relative on a card": keithley("Relative Time,Channel,CH Label", "{t:.6f},101,"),
    "keithley raw": keithley("Seconds,Fractional Seconds", "170000000{whole},{part}"),
    "keithley stamp": keithley("Timestamp", "11/14/2023 22:13:2{whole}{part}"),
    "keithley stamp as time": keithley("Date,Time", "11/14/2023,22:13:2{whole}{part}"),
    "keithley source meter": keithley("Value,Unit,Digits,Output,Relative Time", "3.3,Volt DC,20,T,{t:.6f}"),
    "energytrace": "Time (ns),Current (nA),Voltage (mV),Energy (uJ)\n" + rows('"{us}000","{ua}000","3300","{n}.5"'),
    "energytrace, semicolons": "Time (ms);Current (nA);Voltage (mV);Energy (uJ)\n" + rows("{n};{ua}000;3300;{n},5"),
    "energytrace-util": UTIL + rows("{t:e} {a:e} 3.300000e+00 {t:e}") + "#MSP430_DisableEnergyTrace=0\n",
    "energytrace-util, whole": UTIL + rows("{us:14} {ua:11}000 3300 {us:14}") + "#MSP430_Close(FALSE) returns 0\n",
    "joulescope statistics": "#time,current,voltage,power,charge,energy\n" + rows("{t},{a},3.3,{a},0,0"),
    "joulescope in utc": "#time,current,voltage,power,charge,energy\n"
    + rows("20231114T22132{whole}{part}Z,{a},3.3,{a},0,0"),
    "joulescope waveform": "# time,JS220-000415.i,JS220-000415.v\n" + rows("{t},{a},3.3"),
    "keysight n6705": 'N6705 datalog\n\n"Sample interval: 0.001"\n"Trigger sample: 0"\n\n\n'
    + "Sample,Volt avg 1,Curr avg 1\n"
    + rows("{n},3.3,{a}"),
    "monsoon": "Time (s),Main Avg Current (mA),Main Avg Voltage (V)\n" + rows("{t},{ma},3.3"),
    "monsoon in real ms": "Time(ms),Main(mA),Main Voltage(V),\n" + rows("{n},{ma},3.3,"),
    "ina219": "millis,busVoltage_V,current_mA,power_mW,energy_J\n" + rows("{n},3.3,{ma},4,{t}"),
    "unit within the name": "t_us,current_uA_avg,voltagemV\n" + rows("{us},{ua},3300"),
    "units spelt apart": "ms,M V,U A\n" + rows("{n},3300,{ua}"),
    "only units": "ms,mV,µA\n" + rows("{n},3300,{ua}"),
    "comment under the headings": "ms,mV,µA,p_mW\n# meta, rate=1 kHz, supply=3 V, run=2\n" + rows("{n},3300,{ua},4"),
    "many comments": "time (s),I (mA)\n" + "# note, 5\n" * 40 + rows("{t},{ma}"),
    "comment under commented headings": "# time (s),I (mA)\n# board: A, run: 2\n" + rows("{t},{ma}"),
    "settings over commented headings": "Device,tag\n# time (s),I (mA)\n" + rows("{t},{ma}"),
    "commented units": "time,I\n# s,mA\n" + rows("{t},{ma}"),
    "a comment after each row": "time (s),I (mA)\n" + rows("{t},{ma}\n# seen, {n}"),
    "comments among clock times": "time,I (mA)\n" + rows("10:00:0{whole}{part},{ma}\n#1,5"),
    "rows numbered with #": "no,time (s),I (mA)\n" + rows("#{n},{t},{ma}"),
}
EXPECTED_VOLTS = {name for name, text in LAYOUTS.items() if re.search(r"[,;\" ]3(\.30*|300)(?!\d)", text)}


def opened(tmp_path, text, **options):
    (tmp_path / "meter.csv").write_text(text, "utf-8")
    return open_recording(tmp_path / "meter.csv", ImportOptions(**options))


def current_in(recording):
    (channel,) = (each for each in recording.channels if each.role == "current")
    return channel


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_current_comes_out_in_amperes_with_no_option(tmp_path, layout):
    with opened(tmp_path, LAYOUTS[layout]) as recording:
        channel = current_in(recording)
        assert (channel.unit, channel.rate_hz, channel.start_s, channel.spec.timed) == ("A", 1000, 0, False)
        assert channel.values() == pytest.approx(AMPERES)
        volts = [each.statistics().mean for each in recording.channels if each.unit == "V"]
        assert volts == pytest.approx([3.3] * (layout in EXPECTED_VOLTS))
        assert all(each.unit in ("A", "V", "W", "J", "C") for each in recording.channels)
        assert not recording.warnings


def test_a_keithleys_overload_is_a_gap_and_no_current(tmp_path):
    with opened(tmp_path, LAYOUTS["keithley date"].replace(f"{AMPERES[7]:.7e}", "9.9e+37")) as recording:
        assert current_in(recording).values() == pytest.approx(np.delete(AMPERES, 7))
        assert "clipped" in codes(recording) and len(current_in(recording).gaps) == 1


def test_readings_of_another_function_are_not_taken_for_currents(tmp_path):
    with opened(tmp_path, LAYOUTS["keithley relative"].replace("Amp DC", "Volt DC", 5)) as recording:
        assert current_in(recording).values() == pytest.approx(AMPERES[5:])
        assert "5 value(s) of 'Reading' are not in A" in recording.warnings[0].message


def test_a_scan_of_several_channels_is_refused(tmp_path):
    with pytest.raises(InputError, match="scan of 2 channels"):
        opened(tmp_path, keithley("Relative Time,Channel", "{t},10{whole}"))


def test_a_unit_that_changes_with_the_range_is_followed(tmp_path):
    text = "time (s),reading,unit\n" + "".join(f"{n},{'1.5,mA' if n % 3 else '900,µA'}\n" for n in range(30))
    with opened(tmp_path, text) as recording:
        assert current_in(recording).values() == pytest.approx([900e-6, 1.5e-3, 1.5e-3] * 10)


def test_a_multimeters_log_that_names_no_unit_asks_for_it(tmp_path):
    text = "Start date:,11/14/2023,Start time:,22:13:20.980\nSample interval:,0.001000\nReading #,Reading\n"
    with pytest.raises(NeedsOption, match="`unit`"):
        opened(tmp_path, text := text + rows("{n},{a:+.8E}"))
    with opened(tmp_path, text, unit="A") as recording:
        assert current_in(recording).rate_hz == 1000
        assert current_in(recording).values() == pytest.approx(AMPERES)


def test_seconds_under_monsoons_heading_for_milliseconds(tmp_path):
    with opened(tmp_path, "Time(ms),Main(mA),Main Voltage(V),\n" + rows("{t},{ma},3.3,")) as recording:
        assert (current_in(recording).rate_hz, codes(recording)) == (1000, {"assumed"})


def test_energytraces_summary_is_told_from_its_samples(tmp_path):
    with pytest.raises(InputError, match="summary"):
        opened(tmp_path, "Item,Runtime (nS),Energy (nJ)\n" + rows("function{n},{us},{ua}"))


@pytest.mark.parametrize("prefix", ["", "10:00:00.{n:03} -> "])
def test_a_line_for_each_quantity_is_not_taken_for_one_channel(tmp_path, prefix):
    lines = ("Bus Voltage:   3.30 V", "Shunt Voltage: {ma} mV", "Load Voltage:  3.31 V", "Current:       {ma} mA", "")
    with opened(tmp_path, rows("\n".join(prefix + line for line in lines)), rate_hz=10) as recording:
        units = {channel.name: channel.unit for channel in recording.channels}
        assert units == {"Bus Voltage": "V", "Shunt Voltage": "V", "Load Voltage": "V", "Current": "A"}
        assert recording.channel("Current").values() == pytest.approx(recording.channel("Shunt Voltage").values())


def test_a_row_that_nordics_app_writes_twice_counts_once(tmp_path):
    lines = rows("{n},{ua}").splitlines(keepends=True)
    with opened(tmp_path, "".join(["Timestamp(ms),Current(uA)\n", *lines[:30], *lines[29:]])) as recording:
        assert (current_in(recording).rate_hz, current_in(recording).spec.timed) == (1000, False)
        assert current_in(recording).values() == pytest.approx(AMPERES)


def test_a_last_line_after_a_comment_is_still_seen_to_be_cut(tmp_path):
    with opened(tmp_path, "time (s),I (mA),U (V)\n" + rows("{t},{ma},3.3") + "# pause\n0.06,1") as recording:
        assert (len(current_in(recording).values()), codes(recording)) == (60, {"truncated"})
