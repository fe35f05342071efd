"""A table gives the result of the clean file however it was saved, or a message that names the option needed."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harvestbench.daq import ImportOptions, InputError, open_recording
from harvestbench.daq import text as text_module
from harvestbench.daq.formats.options import NeedsOption
from support import codes

TIMES = np.arange(40) * 0.005 - 0.05
VALUES = np.round(np.sin(np.arange(40)) * 12.5, 3)


@pytest.fixture
def read(tmp_path):
    opened = []

    def reader(content, encoding="utf-8", **options):
        path = tmp_path / f"{len(opened)}.csv"
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        opened.append(open_recording(path, ImportOptions(**options)))
        return opened[-1]

    yield reader
    for recording in opened:
        recording.close()


def table(head="time (s),current (µA)", row="{t:.3f},{v:.3f}", times=TIMES, values=VALUES, end="\n"):
    return end.join(
        [*filter(None, [head]), *(row.format(t=t, v=v, ms=t * 1e3) for t, v in zip(times, values, strict=True)), ""]
    )


def assert_is_clean(recording, warnings=(), start_s=-0.05):
    (channel,) = recording.channels
    assert (channel.unit, channel.rate_hz, channel.start_s) == ("A", 200, pytest.approx(start_s))
    np.testing.assert_allclose(channel.values(), VALUES * 1e-6, rtol=1e-12)
    assert (channel.gaps, codes(recording)) == ([], set(warnings))


def comma_decimals(text, delimiter):
    return text.replace(",", delimiter).replace(".", ",")


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "mac-roman"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end(read, encoding, end):
    assert_is_clean(read(table(end=end), encoding))


@pytest.mark.parametrize(
    "content",
    [
        table("time (s);current (uA)", "{t:.3f};{v:.3f}"),
        table("Time [ms]\tI [μA]", "{ms:.0f}\t{v:.3f}"),
        table("Time (s)   Supply current (uA)", "  {t:.3f}   {v:8.3f}"),
        table("TIME_S, CURRENT_UA", "{t:.3f}, {v:.3f}"),
        table('"t/s","I in uA"', '"{t:.3f}","{v:.3f}"'),
        table("time_ms,current_uA,", "{ms:.1f},{v:.6e},"),
        table("Time,Current\n(ms),(uA)\n", "{ms:.1f},{v:+.3f}"),
        table("Bench 3, 2024\nOperator,Ann\nGain,10\n\n# time (s),current (uA)"),
        table("sep=;\ntime (s);current (uA)", "{t:.3f};{v:.3f}"),
        table("index,time (s),current (uA),note", "{ms:.0f},{t:.3f},{v:.3f},ok").replace("index", "ms (ms)"),
        table(end="\n\n"),
        table(end="\n,\n"),
        table().rstrip(),
        table() + "\0" * 300,
        comma_decimals(table(), ";"),
        comma_decimals(table(), "\t"),
        comma_decimals(table(), " "),
        comma_decimals(table(row='"{t:.3f}","{v:.3f}"'), "|").replace("|", ","),
    ],
    ids=lambda content: content[:45],
)
def test_as_people_save_them(read, content):
    assert_is_clean(read(content))


@pytest.mark.parametrize(
    ("row", "started"),
    [
        ("2024-02-29T23:59:{s:06.3f}", "2024-02-29T23:59:59.700000"),
        ("2024-02-29 23:59:{s:06.3f}+01:00", "2024-02-29T22:59:59.700000+00:00"),
        ("29.02.2024 23:59:{s:06.3f}", "2024-02-29T23:59:59.700000"),
        ("2/29/2024,11:59:{s:06.3f} PM", "2024-02-29T23:59:59.700000"),
        ("01/02/2024 23:59:{s:06.3f}", None),
        ("23:59:{s:06.3f}", None),
        ("17092511{s:06.3f}", "2024-02-29T23:59:19.700000+00:00"),
    ],
)
def test_clock_and_date_stamps_count_from_the_first(read, row, started):
    head = "date,time,current (uA)" if "," in row else "time,current (uA)"
    recording = read("\n".join([head, *(f"{row.format(s=59.7 + 0.005 * n)},{v}" for n, v in enumerate(VALUES)), ""]))
    assert_is_clean(recording, start_s=0)
    assert recording.provenance.get("started") == started


@pytest.mark.parametrize("days", [("", ""), ("01/02/2024 ", "02/02/2024 "), ("01/02/2024 ", "01/03/2024 ")])
def test_passing_midnight(read, days):
    stamps = [f"{days[0]}23:59:{s}" for s in range(50, 60)] + [f"{days[1]}00:00:0{s}" for s in range(10)]
    channel = read("time,U (V)\n" + "".join(f"{stamp},1.5\n" for stamp in stamps)).channels[0]
    assert (channel.samples, channel.rate_hz, channel.gaps) == (20, 1, [])


@pytest.mark.parametrize(
    ("rate_hz", "form"), [(3000, "{t:.4f}"), (800, "{t:.3f}"), (1000, "{t:.2f}"), (44_100, "{t:.5g}"), (97, "{t:.6f}")]
)
def test_rounded_times_are_an_even_rate(read, rate_hz, form):
    times = np.arange(5000) / rate_hz
    channel = read(table(row=form + ",{v}", times=times, values=np.ones(5000))).channels[0]
    assert (channel.samples, channel.gaps, channel.spec.timed) == (5000, [], False)
    assert channel.rate_hz == pytest.approx(rate_hz, rel=2e-3 if form == "{t:.2f}" else 2e-4)


def test_really_uneven_times_are_kept(read):
    times = np.cumsum(np.random.default_rng(0).uniform(0.001, 0.02, 40)).round(5)
    channel = read(table(row="{t:.5f},{v}", times=times)).channels[0]
    assert (channel.times().tolist(), channel.gaps) == (times.tolist(), [])


@pytest.mark.parametrize(("cell", "warnings"), [("", set()), ("NaN", set()), ("oops", {"unreadable"}), (None, set())])
def test_missing_values_and_jumps_become_gaps(read, cell, warnings):
    lines = table().splitlines(keepends=True)
    lines[11] = "" if cell is None else f"0.000,{cell}\n"
    recording = read("".join(lines))
    assert [(gap.start_s, gap.end_s) for gap in recording.gaps] == [pytest.approx((0, 0.005), abs=1e-12)]
    np.testing.assert_allclose(recording.channels[0].values(), np.delete(VALUES, 10) * 1e-6)
    assert codes(recording) == warnings


@pytest.mark.parametrize("tail", ["0.150", "0.150,", "0.150,-", "0.150,11.2", "0.1"])
def test_a_cut_off_last_line_is_left_out_and_reported(read, tail):
    recording = read(table() + tail)
    assert_is_clean(recording, {"truncated"})
    assert not recording.complete


def test_an_arduinos_log_with_a_wrap_a_restart_and_a_merged_line(read):
    first = [f"{(2**32 - 50_000 + 10_000 * n) % 2**32},{n}" for n in range(300)]
    first[100] += first.pop(101)
    rows = ["micros,a0 (mV)", *first, "micros,a0 (mV)", *(f"{10_000 * n},{n}" for n in range(100)), ""]
    recording = read("\r\n".join(rows))
    assert (recording.channels[0].samples, recording.channels[0].rate_hz, len(recording.gaps)) == (398, 100, 2)
    assert codes(recording) == {"unreadable", "restart"}


def test_channels_keep_the_files_order_and_their_own_rates(read):
    rows = "".join(f"{n / 100},{n},{'' if n % 10 else 60 + n},{-n}\n" for n in range(100))
    channels = read("t,Piezo (V),HR [bpm],Piezo (mV)\n" + rows).channels
    described = [(each.name, each.unit, each.role, each.rate_hz, len(each.gaps)) for each in channels]
    assert described == [
        ("Piezo", "V", "piezo", 100, 0),
        ("HR", "bpm", "heart_rate", 10, 0),
        ("Piezo 2", "V", "piezo", 100, 0),
    ]


@pytest.mark.parametrize(
    ("content", "option", "answer"),
    [
        (table(""), "unit", {"unit": "uA"}),
        (table("time,Channel A"), "unit", {"unit": "uA"}),
        (table("current (uA)", "{v:.3f}"), "rate_hz", {"rate_hz": 200}),
        (comma_decimals(table("current (uA)", "{v:.3f}"), ","), "rate_hz", {"rate_hz": 200}),
        (table("time,current (uA)", "{ms:.0f},{v:.3f}", TIMES + 0.05), "time_unit", {"time_unit": "ms"}),
        (
            table("time (ms)\tcurrent (uA)", "{ms:.0f}\t{v:.3f}", TIMES + 0.05, VALUES + 20).replace(".", ","),
            "decimal",
            {"decimal": ",", "offset": -20},
        ),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_is_ambiguous_asks_for_the_option_that_settles_it(read, content, option, answer):
    with pytest.raises(NeedsOption) as caught:
        read(content)
    assert caught.value.option == option
    assert f"`{option}`" in caught.value.remedy
    assert_is_clean(read(content, **answer), start_s=-0.05 if option == "unit" else 0)


def test_options_choose_columns_and_scale_counts(read):
    rows = "".join(f"{39_565_002_724_947 + n * 10**9},1,{2703 - n}\n" for n in range(10))
    (channel,) = read(rows, columns=("3",), time_unit="ns", scale=5 / 4095, unit="V").channels
    assert (channel.rate_hz, channel.raw()[0], channel.values()[0]) == (1, 2703, pytest.approx(3.3004, abs=1e-4))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table("Frequency (Hz),Level (dBV)", times=TIMES + 1), "spectrum"),
        ("Dear Ann,\nthe 2 boards came on 3 May. Call 555 1234 by 10\nor so.\n", "no table of numbers"),
        ("time (s),current (A)\n", "no table of numbers"),
        (table(times=np.random.default_rng(0).permutation(TIMES)), "go backwards"),
        ("1," * 2000 + "\n", "1024 columns"),
        ("1" * (2 * text_module.LONGEST_LINE), "line of over"),
        (bytes(range(256)) * 8, "not a kind of file"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_no_trace_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@given(st.binary(max_size=30), st.integers(0, 600), st.integers(0, 600))
def test_a_damaged_table_gives_a_result_or_a_message(tmp_path_factory, junk, at, lost):
    data = table().encode()
    path = tmp_path_factory.mktemp("t") / "t.csv"
    path.write_bytes(data[:at] + junk + data[at + lost :])
    try:
        with open_recording(path) as recording:
            assert all((np.diff(channel.times()) >= 0).all() for channel in recording.channels)
    except InputError as error:
        assert error.remedy
