"""Tables written here in the layouts of instruments of which no real file is at hand."""

from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from harvestbench.daq import ImportOptions, InputError, open_recording
from harvestbench.daq.formats.options import NeedsOption
from support import codes

CODES = np.array([0, 25, -50, 12, 3, -7, 40, 41, -1, 9, 10, 11])
VOLTS = CODES * 0.02
TIMES = -6e-3 + np.arange(len(CODES)) * 1e-3


def rows(form):
    return "".join(
        form.format(n=n, t=t, v=v, w=-v, c=c) + "\n"
        for n, (t, v, c) in enumerate(zip(TIMES, VOLTS, CODES, strict=True))
    )


INSTEK = (
    "Format,1.0B,\nMemory Length,12,\nTrigger Level,0.1,\nSource,CH1,\nProbe Ratio,1,\nVertical Units,V,\n"
    "Vertical Scale,5.000e-01,\nVertical Position,0.000e+00,\nHorizontal Units,S,\nHorizontal Scale,1.2e-03,\n"
    "Horizontal Position,0.000e+00,\nSampling Period,1.000e-03,\nFirmware,V1.1,\nMode,{},\nWaveform Data,\n"
)
TEK_BLOCK = ['"Record Length",12,"Points"', '"Sample Interval",1e-3,s', '"Vertical Units",V,', '"Source",CH1,']
LAYOUTS = {
    "instek detail": INSTEK.format("Detail") + rows("{t:.3e},{v:.3e},"),
    "instek fast": INSTEK.format("Fast") + rows("{c},"),
    "rigol start and increment": "X,CH1,Start,Increment,\nSequence,Volt,-6e-03,1e-03\n" + rows("{n},{v:.2e},"),
    "rigol t0": "CH1V,t0 =-6.000000e-03,tInc = 1.000000e-03,\n" + rows("{v:.4e},,"),
    "rigol two rows": "X,CH1,\nSecond,Volt,\n" + rows("{t:.5e},{v:.2e},"),
    "rigol with no counter": ",CH1,Start,Increment,\n,Volt,-6e-03,1e-03\n" + rows(",{v:.2e},"),
    "saleae analog": "Time [s],Channel 0\n" + rows("{t:.9f},{v:.3f}"),
    "tek above": "Model,MSO44\nHorizontal Units,s\nSample Interval,1e-3\nVertical Units,V\n\nTIME,CH1\n"
    + rows("{t:.4e},{v:.3f}"),
    "tek beside": "".join(
        f"{(TEK_BLOCK + [',,'] * 12)[n]},{line}\n" for n, line in enumerate(rows("{t:.4e},{v:.3f}").split())
    ),
    "waveforms": "#Digilent WaveForms Oscilloscope Acquisition\n#Sample rate: 1000Hz\n\nTime (s),Channel 1 (V)\n"
    + rows("{t:.3f},{v:.3f}"),
    "dash for a unit": "time,volts,\ns,V,-\n" + rows("{t:.3f},{v:.3f},"),
    "full-width brackets": "時間（s）,電圧（V）\n" + rows("{t:.3f},{v:.3f}"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, layout):
    (path := tmp_path / "any.dat").write_text(LAYOUTS[layout], "utf-8")
    with open_recording(path) as recording:
        (channel,) = recording.channels
        assert (channel.unit, channel.rate_hz, recording.warnings) == ("V", 1000, [])
        np.testing.assert_allclose(channel.values(), VOLTS, atol=1e-12)
        np.testing.assert_allclose(channel.times(), TIMES, atol=1e-12)


@pytest.mark.parametrize(
    ("head", "names"),
    [
        ("Horizontal Scale, 0.00001,1e-3\nSecond,Volt,Volt\n", [("column 2", "V"), ("column 3", "V")]),
        ("Vertical Units,CH1:V CH2:A\nSource,CH1,CH2\nSecond,Value,Value\n", [("CH1", "V"), ("CH2", "A")]),
        ("x-axis,1,D0-D7\nsecond,Volt,\n", [("1", "V"), ("D0-D7", "")]),
        ("in s,C1 in V,C2 in A\n", [("C1", "V"), ("C2", "A")]),
    ],
)
def test_names_and_units(tmp_path, head, names):
    (path := tmp_path / "a.csv").write_text(head + rows("{t:.3f},{v:.2f},{n}"))
    with open_recording(path) as recording:
        assert [(each.name, each.unit) for each in recording.channels] == names


@pytest.mark.parametrize("spoilt", ["-0.007,#VALUE!", "#DIV/0!,5"])
def test_a_spoilt_first_row_does_not_hide_the_headings(tmp_path, spoilt):
    (path := tmp_path / "a.csv").write_text(f"time (s),u (mV)\n{spoilt}\n" + rows("{t:.3f},{c}"))
    with open_recording(path) as recording:
        np.testing.assert_allclose(recording.channel("u").values(), CODES * 1e-3)
        assert "unreadable" in codes(recording)


def test_a_logic_export_that_lists_only_changes_has_no_gaps(tmp_path):
    changes = [0, 0.001, 0.002, 0.003, 0.004, 0.5, 0.501, 0.502]
    (path := tmp_path / "digital.csv").write_text(
        "Time [s],Channel 0\n" + "".join(f"{t:.9f},{n % 2}\n" for n, t in enumerate(changes))
    )
    with open_recording(path) as recording:
        assert (recording.channels[0].times().tolist(), recording.gaps) == (changes, [])


def test_a_spreadsheets_serial_dates_are_not_taken_for_seconds(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "time,u (V)\n" + "".join(f"{45_000.5 + n / 86_400!r},1\n" for n in range(30))
    )
    with pytest.raises(NeedsOption, match="`time_unit` to days"):
        open_recording(path)
    with open_recording(path, ImportOptions(time_unit="days")) as recording:
        np.testing.assert_allclose(recording.channels[0].times(), np.arange(30), atol=1e-4)


@pytest.mark.parametrize("day", ["04-Mar-2024", "4 March 24", '"Mar 4, 2024'])
def test_dates_with_the_months_name(tmp_path, day):
    quote = '"' * day.startswith('"')
    (path := tmp_path / "a.csv").write_text(
        "time,u (V)\n" + "".join(f"{day} 12:00:{n:02}{quote},{n}\n" for n in range(9))
    )
    with open_recording(path) as recording:
        assert (recording.provenance["started"], recording.end_s) == ("2024-03-04T12:00:00", 9)


def test_a_label_of_several_words_stays_whole_between_tabs(tmp_path):
    (path := tmp_path / "a.txt").write_text("t (s)\tu (V)\tlabel\n" + rows("{t:.3f}\t{v:.2f}\tstairs up 2"))
    with open_recording(path) as recording:
        assert [label.name for label in recording.labels] == ["stairs up 2"]


def test_a_column_of_labels_becomes_labels(tmp_path):
    lines = (f"{n / 10},{n},{'walk' if n < 10 else ' run'}\n" for n in range(20))
    (path := tmp_path / "a.csv").write_text("t (s),u (V),activity\n" + "".join(lines))
    with open_recording(path) as recording:
        assert [(e.name, e.start_s, round(e.end_s, 9)) for e in recording.labels] == [("walk", 0, 1), ("run", 1, 2)]


def test_a_workbook_with_notes_dates_and_two_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Measured on the left shoe"])
    for title, sign in (("first", 1), ("second", -1)):
        sheet = book.create_sheet(title)
        sheet.append(["when", "current (mA)"])
        for n, volts in enumerate(VOLTS):
            sheet.append([datetime(2025, 3, 1, 23, 59, 55) + timedelta(seconds=n), sign * volts])
    book.save(path := tmp_path / "a.xlsx")
    with open_recording(path) as first, open_recording(path, ImportOptions(sheet="Second")) as second:
        np.testing.assert_allclose(first.channels[0].values(), VOLTS * 1e-3)
        np.testing.assert_allclose(second.channels[0].values(), -VOLTS * 1e-3)
        assert (first.channels[0].rate_hz, codes(first), codes(second)) == (1, {"assumed"}, set())
    with pytest.raises(InputError, match="no sheet 'third'"):
        open_recording(path, ImportOptions(sheet="third"))
