"""What sketches print, read live and from a saved log."""

import numpy as np
import pytest

from harvestbench.daq import ImportOptions, InputError, InstrumentError, open_recording
from harvestbench.daq.formats.lines.fields import parse
from harvestbench.daq.formats.lines.splitting import Splitter
from harvestbench.instruments.drivers.logger import source as logger_driver
from harvestbench.instruments.drivers.logger.noise import why_no_samples
from printing import Sketch, listen, paced
from rigs import config_of, settings
from support import codes

A = [round(1 + n % 10 / 100, 2) for n in range(60)]
B = [round(3 + n % 5 / 100, 2) for n in range(60)]


@pytest.fixture
def hear(monkeypatch):
    return lambda *given, **keys: listen(monkeypatch, *given, **keys)


@pytest.fixture
def saved(tmp_path):
    def opened(text, **options):
        (tmp_path / "log.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
        return open_recording(tmp_path / "log.txt", ImportOptions(**options))

    return opened


@pytest.mark.parametrize("seed", range(80))
def test_any_mix_of_forms_gives_its_values_live(seed, hear):
    sketch = Sketch(seed)
    names = sketch.names[::-1] if sketch.is_named else sketch.names
    heard = hear(list(sketch.in_random_reads()), names)
    for name, truth in sketch.truth.items():
        good = np.flatnonzero(np.isfinite(truth))
        assert heard.values(name) == pytest.approx(truth[good])
        assert heard.times(name) == pytest.approx(0.2 + good * sketch.period_s, abs=1e-3)
        assert len(heard.gaps(name)) == np.count_nonzero(np.diff(good) > 1)
    assert len(heard.marks) == sketch.messages and not any("\x1b" in mark for mark in heard.marks)
    assert heard.codes <= {"missing"}


@pytest.mark.parametrize("seed", range(80))
def test_any_mix_of_forms_gives_its_values_from_a_file(seed, saved):
    sketch = Sketch(seed)
    options = {"rate_hz": None if sketch.is_stamped else 20, "unit": None if sketch.has_units else "V"}
    with saved(b"".join(data for _, data in sketch.pieces), **options) as recording:
        assert len(recording.channels) == len(sketch.names)
        for place, (name, truth) in enumerate(sketch.truth.items()):
            channel, good = (
                recording.channel(name) if sketch.is_named else recording.channels[place],
                np.flatnonzero(np.isfinite(truth)),
            )
            assert (channel.values(), channel.unit) == (pytest.approx(truth[good]), "V")
            assert channel.times() - channel.start_s == pytest.approx(good * sketch.period_s, abs=1e-3)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("Current (mA): 1.5", [("Current", 1.5, "mA")]),
        ("a: 1 V b: 2 mA", [("a", 1, "V"), ("b", 2, "mA")]),
        ("X: 1 A: 2", [("X", 1, None), ("A", 2, None)]),
        ("acc: 1,2,3 t=4", [("acc 1", 1, None), ("acc 2", 2, None), ("acc 3", 3, None), ("t", 4, None)]),
        ("INA219: Bus: 3.3V", [("INA219 Bus", 3.3, "V")]),
        ("v:1,v:2", [("v", 1, None), ("v 2", 2, None)]),
        ("x 1.5 y 2.5", [("x", 1.5, None), ("y", 2.5, None)]),
        ("12, a=1", [("", 12, None), ("a", 1, None)]),
        ("1.5,mA,2,V", [("", 1.5, "mA"), ("", 2, "V")]),
        ("1,234.5;2.5", [("", 1234.5, None), ("", 2.5, None)]),
        (">a:1,b:2", [("a", 1, None), ("b", 2, None)]),
        (">a:17:1.5§µA|np", [("a", 1.5, "µA")]),
        ("{'a': 1, 'b': 2}", [("a", 1, None), ("b", 2, None)]),
        ('{"sensor":"a","value":2,"unit":"mA"}', [("a", 2, "mA")]),
        ('{"p":{"x":1},"ok":"yes"}', [("p x", 1, None)]),
        ("$DATA,1,2*7F", [("", 1, None), ("", 2, None)]),
        *(
            (line, None)
            for line in (
                "IP address: 192.168.1.4",
                "Sensor 2",
                "Status: all is well",
                ">log:hello|t",
                "found 3 devices",
            )
        ),
    ],
)
def test_one_line(line, expected):
    parsed = parse(line, ".")
    assert (parsed and [(each.name, each.value, each.unit) for each in parsed.fields]) == expected


@pytest.mark.parametrize("end", [b"\n", b"\r", b"\r\n", b"\r\r\n"])
def test_lines_are_the_same_byte_by_byte(end):
    data, splitter = end.join([b"1 \xb5A", "2 µA".encode(), b"", b"3", b""]), Splitter()
    bytewise = [line for byte in data for line in splitter.feed(bytes([byte]))]
    assert bytewise == Splitter().feed(data)
    assert list(filter(None, bytewise)) == ["1 µA", "2 µA", "3"]


def test_a_name_chooses_the_channel_wherever_we_join_a_block(hear):
    blocks = [f"Bus:3.30\nShunt:0.12\nLoad Current:{a} mA" for a in A]
    heard = hear([(0, "t:0.12\nLoad Current:9 mA\n"), *paced(blocks)], [{"name": "current", "role": "current"}])
    assert (heard.values("current")[1:], heard.units) == (pytest.approx(np.array(A) / 1000), {"current": "A"})
    assert heard.times("current")[1:] == pytest.approx(0.2 + 0.05 * np.arange(60))
    with pytest.raises(InstrumentError, match=r"No value on the wire is called 'x'.*'Bus'"):
        hear(paced(blocks), ["x"])
    assert hear(paced(blocks), [{"name": "x", "input": "bus"}]).values("x").tolist() == [3.3] * 60


def test_two_sensors_with_the_same_names_are_told_apart_by_their_titles(hear, saved):
    blocks = [f"-- Left --\nVoltage: {a} V\n-- Right --\nVoltage: {b} V" for a, b in zip(A, B, strict=True)]
    assert hear(paced(blocks), ["right voltage"]).values("right voltage").tolist() == B
    with saved("\n".join(blocks) + "\n", rate_hz=20) as recording:
        assert {each.name: each.values().tolist() for each in recording.channels} == {
            "Left Voltage": A,
            "Right Voltage": B,
        }


@pytest.mark.parametrize(
    ("line", "keys", "factor"),
    [
        ("x: {} mA", {"role": "current", "shunt": 10}, 1e-3),
        ("x: {} mA", {"role": "current", "scale": 0.001}, 1e-3),
        ("x_mA: {}", {"role": "current", "scale": 0.001}, 1e-3),
        ("x: {} mV", {"role": "current", "shunt": 10}, 1e-4),
        ("x: {} mV", {"divider": 11}, 11e-3),
        ("x: {} mA", {}, 1e-3),
    ],
)
def test_a_unit_on_the_wire_is_applied_once(hear, line, keys, factor):
    assert hear(paced(map(line.format, A)), [{"name": "x", **keys}]).values("x") == pytest.approx(np.array(A) * factor)


@pytest.mark.parametrize(
    ("lines", "channel", "message"),
    [
        ([f"x: {a} mA" for a in A], {"role": "capacitor"}, "is in V, but its value on the wire is in mA"),
        ([f"x: {a}" for a in A], {"role": "current"}, "not marked as amperes"),
        ([f"1,{n % 7 + 21}" for n in range(60)], {}, "decimal commas, or commas between whole numbers"),
    ],
)
def test_what_is_in_doubt_is_refused_with_its_cause(hear, lines, channel, message):
    with pytest.raises(InstrumentError, match=message):
        hear(paced(lines), [{"name": "x", **channel}])


@pytest.mark.parametrize(("later", "b_count"), [("{a},{b},7.5", 60), ("75,{a},{b}", 60), ("{a}", 40)])
def test_columns_that_come_and_go(hear, later, b_count):
    heard = hear(paced((later if n >= 40 else "{a},{b}").format(a=A[n], b=B[n]) for n in range(60)))
    assert (heard.values("a").tolist(), heard.values("b").tolist(), heard.codes) == (A, B[:b_count], {"layout"})


def test_a_sensor_that_starts_late_or_is_slower_has_no_gaps(hear):
    heard = hear(paced(f"a={A[n]}" + f" b={B[n]}" * (n >= 40 and n % 2) for n in range(60)))
    assert (heard.values("b").tolist(), heard.gaps("b"), heard.codes) == (B[41::2], [], {"no_value"})


def test_uneven_arrivals_keep_their_times_and_a_backlog_is_spread_back(hear):
    times = 0.2 + np.cumsum(np.random.default_rng(0).choice([0.05, 0.1, 0.9], 60))
    assert hear([(at, f"{a}\n") for at, a in zip(times, A, strict=True)], ["a"]).times("a") == pytest.approx(times)
    even = 0.2 + 0.1 * np.arange(60)
    stalled = [*((even[n], f"{A[n]}\n") for n in range(30)), (even[49], "".join(f"{a}\n" for a in A[30:50]))]
    assert hear(stalled, ["a"]).times("a") == pytest.approx(even[:50])


def test_a_slow_board_and_a_late_one_are_waited_for(hear):
    assert hear(paced(["1.5,3"] * 4, 10, 1)).times("a").tolist() == [1, 11, 21, 31]
    late = hear([(0, "Connecting to WiFi\n"), *paced([f"{a},3" for a in A], first_s=40)])
    assert late.values("a").tolist() == A


def test_the_user_is_told_of_the_wait(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(logger_driver, "_TELL_AFTER_S", 0)
    monkeypatch.setattr("sys.stdin", None)
    bench = '[[instrument]]\nmodel = "serial-logger"\nsimulate = "shoe"\nchannel = [{name = "u", role = "capacitor"}]'
    (tmp_path / "b.toml").write_text(bench)
    assert "serial-logger: Waiting up to 120 s" in cli("record", "b.toml", "-o", "r.h5", "--duration", "1.5s").err


@pytest.mark.parametrize(
    ("heard", "remedy"),
    [
        (bytes(np.random.default_rng(0).choice([0x80, 0xF8, 0x00, 0xE0, 0x78], 200).tolist()), "Check baud"),
        ("Verbindung läuft…\n".encode() * 9, "lengthen the key timeout"),
        (b"1,2,3," * 20, "Serial.println"),
        (b"", "sketch is running"),
    ],
)
def test_only_noise_is_blamed_on_the_baud_rate(heard, remedy):
    error = why_no_samples(heard, "COM3", config_of(settings("serial-logger")), 5)
    assert remedy in error.remedy and ("baud" in str(error)) == (remedy == "Check baud")


def test_a_logs_own_time_comes_before_the_monitors(saved):
    lines = (f"10:15:{n // 4 * 0.04:06.3f} -> {5000 + 10 * n},{A[n]}\n" for n in range(60))
    with saved("".join(lines), unit="V") as recording:
        (channel,) = recording.channels
        assert (channel.rate_hz, channel.start_s, channel.values().tolist()) == (100, 5, A)


def test_what_a_log_does_not_say_is_asked_for(saved):
    with pytest.raises(InputError, match=r"carry no time.*`rate_hz`"):
        saved("a:1 V\n" * 9)
    with pytest.raises(InputError, match=r"'time', which has no unit.*`time_unit`"):
        saved("".join(f"time:{n},a:1 V\n" for n in range(9)))


def test_what_a_log_loses_is_counted(saved):
    lines = [f"ms:{10 * n},a:{A[n]} V,b:{'err' if n == 9 else B[n]}\n" for n in range(60)]
    with saved("".join([*lines, "ms:600,a:1."]), unit="V") as recording:
        assert [each.samples for each in recording.channels] == [60, 59]
        assert ([gap.channel for gap in recording.gaps], codes(recording)) == (["b"], {"left_out"})


@pytest.mark.parametrize(
    "form",
    [
        "DATA,{a},{b}",
        "a,{a},b,{b}",
        "{ms} ms: {a}, {b}",
        "[{ms}] a={a} b={b}",
        "[{ms}] {a},{b}",
        "{ms}> {a} {b}",
        "{ms}:{a}:{b}",
        "Sample {ms}: a={a}, b={b}",
        "a:{a} (ok) b:{b} (V)",
        "Time: {ms} ms\na: {a}\nb: {b}\n",
        ">a:{ms}:{a}\n>b:{ms}:{b}",
        '{{"t":{ms},"data":[{a},{b}]}}',
    ],
)
def test_tags_counters_and_remarks_shift_no_value(form, hear, saved):
    lines = [form.format(a=f"{A[n]:.2f}", b=f"{B[n]:.2f}", ms=1000 + 50 * n) for n in range(60)]
    heard = hear(paced(lines))
    assert [heard.values(name).tolist() for name in "ab"] == [A, B]
    with saved("\n".join(lines) + "\n", unit="V", rate_hz=20) as recording:
        assert [channel.values().tolist() for channel in recording.channels] == [A, B]


@pytest.mark.parametrize("spoilt", [6, 60_000])
def test_one_spoilt_time_costs_one_sample_and_moves_no_other(saved, spoilt):
    with saved("".join(f"ms:{spoilt if n == 40 else 10 * n},a:{A[n]} V\n" for n in range(60))) as recording:
        assert recording.channel("a").times() == pytest.approx([n / 100 for n in range(60) if n != 40])
        assert codes(recording) == {"left_out"}
