"""Plain tables as a serial monitor saves them: each value under its own name, and a word for all that is left out."""

import numpy as np
import pytest

from harvestbench.daq import ImportOptions, InputError, open_recording
from harvestbench.daq.formats.options import NeedsOption
from harvestbench.daq.formats.table import reader
from harvestbench.daq.text import line_chunks
from support import codes

HEAD = "time (ms),a (V),b (mA)"
ALL = range(60)


def rows(form="{t},{a},{b}", which=ALL):
    cells = (
        {"t": 1000 + 10 * n, "a": f"{1 + n / 100:.2f}", "b": f"{3 + n / 100:.2f}", "u": 3000 + 10 * n} for n in which
    )
    return [form.format(**each) for each in cells]


def read(tmp_path, lines, **options):
    (tmp_path / "log.txt").write_bytes("\r\n".join([*lines, ""]).encode(errors="surrogateescape"))
    return open_recording(tmp_path / "log.txt", ImportOptions(**options))


def holds(recording, **expected):
    """For each channel in order, the rows of which it has the right value at the right time."""
    assert [channel.name for channel in recording.channels] == [name.replace("_", " ") for name in expected]
    for channel, which in zip(recording.channels, expected.values(), strict=True):
        numbers = np.array(list(which))
        values = 1 + numbers / 100 if channel.unit == "V" else (3 + numbers / 100) * (1e-3 if channel.unit else 1)
        np.testing.assert_allclose(channel.values(), values)
        np.testing.assert_allclose(channel.times(), 1 + numbers / 100)


def left_out(recording):
    return {each.what: each.count for each in recording.about.reading.left_out}


def but(*missing):
    return [n for n in ALL if n not in missing]


@pytest.fixture(params=["whole", "in pieces"])
def pieces(request, monkeypatch):
    """In pieces, most of the file comes after the rows that are looked at first, and is parsed the quick way."""
    if request.param == "in pieces":
        monkeypatch.setattr(reader, "_HEAD_ROWS", 15)
        monkeypatch.setattr(
            reader, "line_chunks", lambda path, encoding, size=90, **how: line_chunks(path, encoding, size, **how)
        )


FIRST, REST = rows(which=range(30)), range(30, 60)
BANNER = [
    "ets Jul 29 2019 12:21:46",
    "rst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)",
    "load:0x3fff0030,len:1184",
]
CASES = {
    "another order": ([HEAD, *FIRST, "b (mA),time (ms),a (V)", *rows("{b},{t},{a}", REST)], ALL, ALL),
    "and back": (
        [HEAD, *FIRST, "time,b,a", *rows("{t},{b},{a}", range(30, 40)), HEAD, *rows(which=range(40, 60))],
        ALL,
        ALL,
    ),
    "another order in a comment": (
        ["# " + HEAD, *FIRST, "# time (ms),b (mA),a (V)", *rows("{t},{b},{a}", REST)],
        ALL,
        ALL,
    ),
    "another prefix": ([HEAD, *FIRST, "time (ms),a (V),b (uA)", *rows("{t},{a},{u}", REST)], ALL, ALL),
    "units in a row again": (
        ["time,a,b", "ms,V,mA", *FIRST, "time,b,a", "ms,uA,V", *rows("{t},{u},{a}", REST)],
        ALL,
        ALL,
    ),
    "a new heading": (
        ["time (ms),a (V)", *rows("{t},{a}", range(30)), "time (ms),b (mA),a (V)", *rows("{t},{b},{a}", REST)],
        ALL,
        REST,
    ),
    "a heading goes": ([HEAD, *FIRST, "time (ms),b (mA)", *rows("{t},{b}", REST)], range(30), ALL),
    "starts late": ([HEAD, *rows("{t},{a},", range(30)), *rows(which=REST)], ALL, REST),
    "starts late, with short rows": ([HEAD, *rows("{t},{a}", range(30)), *rows(which=REST)], ALL, REST),
    "stops early": ([HEAD, *FIRST, *rows("{t},{a},", REST)], ALL, range(30)),
    "stops early, with short rows": ([HEAD, *FIRST, *rows("{t},{a}", REST)], ALL, range(30)),
    "fails at first": ([HEAD, *rows("{t},{a},ERR", range(10)), *rows(which=range(10, 60))], ALL, range(10, 60)),
    "fails for long": ([HEAD, *rows("{t},{a},ERR", range(40)), *rows(which=range(40, 60))], ALL, range(40, 60)),
    "bad cells": (
        [HEAD, *FIRST, "1300,nan,3.30", "1310,1.31,ovf", "1320,inf,3.32", "1330,1.33,3.?3", *rows(which=range(34, 60))],
        but(30, 32),
        but(31, 33),
    ),
    "a row cut short": ([HEAD, *FIRST, "1300,1.3", *rows(which=range(31, 60))], but(30), but(30)),
    "a row without its start": ([HEAD, *FIRST, "1.30,3.30", *rows(which=range(31, 60))], but(30), but(30)),
    "a row without its last cell": ([HEAD, *FIRST, "1300,1.30", *rows(which=range(31, 60))], ALL, but(30)),
    "a spoilt first time": ([HEAD, "?1000,1.00,3.00", *rows(which=but(0))], but(0), but(0)),
    "a word for the first time": ([HEAD, "oops,1.00,3.00", *rows(which=but(0))], but(0), but(0)),
    "banners": ([*BANNER, HEAD, *FIRST, *BANNER, HEAD, *rows(which=REST)], ALL, ALL),
    "messages under the headings": ([HEAD, *["Waiting"] * 6, "Sensor found, gain set, go", *rows()], ALL, ALL),
    "a message after the first row": ([HEAD, "1000,1.00,nan", "ok", *rows(which=but(0))], ALL, but(0)),
    "a message as wide as the headings": ([HEAD, "INA219 at 0x40, 12 bit, 2 A range", *rows()], ALL, ALL),
    "the time renamed": ([HEAD, *FIRST, "t (ms),b (mA),a (V)", *rows("{t},{b},{a}", REST)], ALL, ALL),
    "all renamed": (
        ["time (ms),a (V)", *rows("{t},{a}", range(30)), "t (ms),b (mA)", *rows("{t},{b}", REST)],
        range(30),
        REST,
    ),
    "rows from before a reset": (["4,3.04", "9000,7.00,7.00", "9010,7.00,7.00", *BANNER, HEAD, *rows()], ALL, ALL),
    "noise at boot": (["\x01\x02\udcff\x03\udc8c\x04" * 8, "time (ms),a (V),b (µA)", *rows("{t},{a},{u}")], ALL, ALL),
    "coloured rows": ([HEAD, *rows("\x1b[32m{t},{a},{b}\x1b[0m")], ALL, ALL),
    "units in cells": (
        ["time (ms),a,b", *rows("{t},{a}V,{b} mA", range(30)), *rows("{t},{a}V,{u} µA", REST)],
        ALL,
        ALL,
    ),
    "a unit in a late cell": ([HEAD, *FIRST, *rows("{t},{a},{u} uA", REST)], ALL, ALL),
    "columns of units": (
        ["time (ms),a,a_unit,b,", *rows("{t},{a},V,{b},mA", range(30)), *rows("{t},{a},V,{u},uA", REST)],
        ALL,
        ALL,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_each_value_is_under_its_name(tmp_path, pieces, case):
    lines, a, b = CASES[case]
    with read(tmp_path, lines) as recording:
        holds(recording, a=a, b=b)


@pytest.mark.parametrize("delimiter", [";", "\t", " "])
@pytest.mark.parametrize(
    "case", ["another order", "a new heading", "bad cells", "units in cells", "a spoilt first time"]
)
def test_with_decimal_commas_too(tmp_path, case, delimiter):
    lines, a, b = CASES[case]
    with read(tmp_path, [line.replace(",", delimiter).replace(".", ",") for line in lines]) as recording:
        holds(recording, a=a, b=b)


@pytest.mark.parametrize("delimiter", [",", " "])
def test_log_lines_become_marks_and_no_gaps(tmp_path, pieces, delimiter):
    notes = ["I (1300) wifi: état 5", "Battery 3.7 V", "1400 low battery, sleeping"]
    lines = [line.replace(",", delimiter) for line in [HEAD, *rows()]]
    for note, row in zip(notes[::-1], (41, 36, 31), strict=True):
        lines.insert(row, f"\x1b[0;33m{note}\x1b[0m")
    with read(tmp_path, lines) as recording:
        holds(recording, a=ALL, b=ALL)
        assert [mark.time_s for mark in recording.marks] == pytest.approx([1.3, 1.35, 1.4])
        assert (recording.marks[0].text, recording.gaps) == (notes[0], [])
        assert left_out(recording) == {"lines of text between the rows": 3}


def test_without_times_a_message_takes_no_samples_place_but_a_bad_row_does(tmp_path, pieces):
    lines = ["a (V),b (mA)", *rows("{a},{b}", range(30)), "Card is full", "nan,nan", "?,3.31"]
    with read(tmp_path, lines + rows("{a},{b}", range(32, 60)), rate_hz=100) as recording:
        for channel, which in zip(recording.channels, (but(30, 31), but(30)), strict=True):
            assert channel.times()[np.isfinite(channel.values())] == pytest.approx(np.array(which) / 100)


def test_a_column_with_no_heading_appears_midway(tmp_path, pieces):
    with read(tmp_path, ["time (ms),a (V)", *rows("{t},{a}", range(30)), *rows(which=REST)]) as recording:
        holds(recording, a=ALL, column_3=REST)
        assert codes(recording) == {"assumed"}


@pytest.mark.parametrize("cut", ["0,3.00", "90,0.99,2.99", ",2.99"])
def test_a_cut_first_line_is_no_sample(tmp_path, cut):
    with read(tmp_path, [cut, *rows()], unit="V,mA", time_unit="ms") as recording:
        holds(recording, column_2=ALL, column_3=ALL)
        assert (left_out(recording), codes(recording)) == ({"cut first lines": 1}, {"unreadable"})


@pytest.mark.parametrize("row", [0, 30, 59])
def test_a_stray_number_in_an_empty_column_costs_only_itself(tmp_path, row):
    lines = [line + "3.3" * (number == row) for number, line in enumerate(rows("{t},{a},{b},"))]
    with read(tmp_path, [f"{HEAD},c (V)", *lines]) as recording:
        holds(recording, a=ALL, b=ALL)
        assert (left_out(recording), codes(recording)) == ({"columns with a value at only one time": 1}, {"unreadable"})


def test_lines_that_run_together_are_no_new_column(tmp_path):
    lines = [f"{10 * n},{500 + n}" for n in ALL]
    for row in (50, 40, 30):
        lines[row] += lines.pop(row + 1)
    with read(tmp_path, ["t (ms),b (V)", *lines]) as recording:
        (channel,) = recording.channels
        assert channel.values().tolist() == [500 + n for n in but(30, 31, 40, 41, 50, 51)]


@pytest.mark.parametrize("head", [["time (ms),a (V)"], []])
def test_decimal_commas_among_commas_are_asked_about(tmp_path, head):
    with pytest.raises(NeedsOption, match="part columns, or some mark decimals"):
        read(tmp_path, head + [line.replace(".", ",") for line in rows("{t},{a}")], unit="V", time_unit="ms")


def test_headings_that_lost_their_start_name_no_column(tmp_path):
    with read(tmp_path, ["a (V),b (mA)", *rows()], unit="V,mA", time_unit="ms") as recording:
        holds(recording, column_2=ALL, column_3=ALL)
        assert "were not used" in recording.warnings[0].message


@pytest.mark.parametrize("spoilt", ["", "3.3"])
def test_a_spoilt_heading_costs_only_its_own_name(tmp_path, spoilt):
    with read(tmp_path, [f"time (ms),{spoilt},b (mA)", *rows()]) as recording:
        assert (recording.channels[1].name, recording.channels[1].values()[0]) == ("b", pytest.approx(3e-3))


def test_a_dead_sensor_is_warned_of(tmp_path):
    with read(tmp_path, [HEAD, *rows("{t},{a},nan")]) as recording:
        holds(recording, a=ALL)
        assert "column 3 (b)" in recording.warnings[0].message


def test_a_byte_that_cannot_be_decoded_is_warned_of(tmp_path):
    with read(tmp_path, ["time (ms),a (V),b (µA),état", *rows("{t},{a},{u},é"), "1600,,,\udcff"]) as recording:
        holds(recording, a=ALL, b=ALL)
        assert codes(recording) == {"undecoded"}


@pytest.mark.parametrize("form", ["2.0,{t},{a}", "2.0{b[2]},{t},{a}"])
def test_a_stuck_time_column_loses_to_one_that_runs(tmp_path, form):
    with read(tmp_path, ["uptime (s),timestamp,a (V)", *rows(form)], time_unit="ms") as recording:
        holds(recording, a=ALL)
        assert "uptime" in recording.warnings[0].message


def test_a_coarse_second_clock_is_not_called_stuck(tmp_path):
    lines = [f"{line},{1000 + n // 20 * 200}" for n, line in enumerate(rows("{t},{a}"))]
    with read(tmp_path, ["time (ms),a (V),board time (ms)", *lines]) as recording:
        holds(recording, a=ALL)
        assert (recording.warnings, left_out(recording)) == ([], {"other columns of times or counts": 1})


def test_a_time_unit_that_is_not_known_is_asked_for(tmp_path):
    with pytest.raises(NeedsOption, match="seconds, or in the unit that 'Jahre'"):
        read(tmp_path, ["time (Jahre),a (V)", *rows("{a},{a}")])


def test_the_limit_on_lines_above_is_named(tmp_path):
    with pytest.raises(InputError, match="first 1,500 lines"):
        read(tmp_path, ["a note"] * 1600 + [HEAD, *rows()])
