import io
import json
import socket
import sys
from functools import partial

import numpy as np
import pytest

from hands import STREAMS, all_at_once, on_scope, on_stream, square, verdicts
from harvestbench.instruments.models.scopes import SCOPES
from harvestbench.instruments.sim import Fault, Faults
from harvestbench.protocols.selftest.pace import pace_of
from harvestbench.protocols.selftest.references import SQUARES, Stated, reference_for
from rigs import config_of

PASS, FAIL, UNKNOWN = "pass", "fail", "not checked"
ALONE = {"gain": [FAIL, PASS, PASS], "offset": [PASS, FAIL, PASS], "clock": [PASS, PASS, FAIL]}
ERRORS = {"gain": {"gain": 1.2}, "offset": {"offset": 0.04}, "clock": {"clock_error": 0.06}}
ERRING = ("ppk2", "ni-daq", "serial-logger")
RIGOL = partial(on_scope, "rigol-ds1000z")
SCOPE = '[[instrument]]\nmodel = "{}"\n{}\nchannel = [{{ name = "x", input = 2, probe = 10, range = "1 V" }}]\n'
SIMULATED_SCOPE = SCOPE.format("rigol-ds1000z", 'simulate = "sensortag"')
UNSOUND = {
    "no battery": (partial(on_stream, "ni-daq", gain=0), [FAIL, PASS, PASS], "no steady voltage"),
    "reversed": (partial(on_stream, "ni-daq", gain=-1), [FAIL, PASS, PASS], "Swap the battery's leads"),
    "clipped": (partial(on_stream, "serial-logger", gain=5), [FAIL, UNKNOWN, PASS], "clipped"),
    "below the floor": (partial(on_stream, "serial-logger", offset=-0.1), [FAIL, UNKNOWN, PASS], "below zero"),
    "unstated": (partial(on_stream, "ni-daq", stated=Stated()), [UNKNOWN, PASS, PASS], "`battery_v`"),
    "nobody there": (partial(on_stream, "ni-daq", answers=["nobody"] * 2), [PASS, UNKNOWN, PASS], "skipped"),
    "all skipped": (partial(on_stream, "ni-daq", answers=["skip"] * 2), [UNKNOWN] * 3, "skipped"),
    "no rate of its own": (
        partial(on_stream, "serial-logger", changes={"rate": None, "device_time": "none"}, answers=["done", "skip"]),
        [PASS, UNKNOWN, UNKNOWN],
        "carry no time",
    ),
    "lost lines": (
        lambda: on_stream("serial-logger", faults=Faults([Fault("silence", 0.7, 0.2)])),
        [PASS, PASS, UNKNOWN],
        "across a gap",
    ),
}
MISWIRED = {
    "no signal": (partial(RIGOL, square(0)), [FAIL, UNKNOWN, UNKNOWN], "no square wave"),
    "hum": (partial(RIGOL, lambda t: 1.5 + 1.5 * np.sin(2e3 * np.pi * t)), [FAIL, UNKNOWN, UNKNOWN], "no square wave"),
    "switch at 10": (partial(RIGOL, square(3), probe=1), [FAIL, PASS, PASS], "set probe = 10"),
    "switch at 1": (partial(RIGOL, square(3), switch=1), [FAIL, UNKNOWN, PASS], "clipped, as when a probe's switch"),
    "inverted": (partial(RIGOL, square(-3)), [FAIL, UNKNOWN, PASS], "inverted"),
    "gain": (partial(RIGOL, square(3.5)), ALONE["gain"], "`square_v`"),
    "offset": (partial(RIGOL, square(3), offset_error=10), ALONE["offset"], "self-calibration"),
    "clock": (partial(RIGOL, square(3, 960)), ALONE["clock"], "`square_hz`"),
    "stated": (partial(RIGOL, square(0.5, 2e3), stated=Stated(square_v=0.5, square_hz=2e3)), [PASS] * 3, ""),
}


def messages(result):
    return " ".join(check.message for check in result.checks)


def test_a_streaming_instrument_fails_only_the_check_that_it_should():
    jobs = {(name, error): partial(on_stream, name, **ERRORS[error]) for name in ERRING for error in ERRORS}
    jobs |= {(name, None): partial(on_stream, name) for name in STREAMS}
    results = {case: future.result()[0] for case, future in all_at_once(jobs).items()}
    assert {case: verdicts(each) for case, each in results.items()} == {
        case: ALONE.get(case[1], [PASS] * 3) for case in jobs
    }
    assert all(each.ok is (error is None) and each.simulated for (_, error), each in results.items())
    assert results["ppk2", "gain"].checks[0].measured == pytest.approx(2.4e-3, rel=0.01)
    assert results["ni-daq", "clock"].checks[2].measured == pytest.approx(5300, rel=0.015)


def test_what_is_miswired_gets_a_remedy_and_what_cannot_be_judged_does_not_pass():
    cases = UNSOUND | MISWIRED
    for name, future in all_at_once({name: job for name, (job, _, _) in cases.items()}).items():
        result = future.result()[0] if name in UNSOUND else future.result()
        assert verdicts(result) == cases[name][1], (name, result.checks)
        assert cases[name][2] in messages(result), name


def test_every_simulated_scope_passes(cli, tmp_path):
    assert {each.name for each in SCOPES} <= set(SQUARES)
    tables = (SCOPE.format(each.name, 'simulate = "sensortag"').replace('"x"', f'"{each.name}"') for each in SCOPES)
    (tmp_path / "b.toml").write_text("".join(tables))
    for found in cli.json("doctor", "b.toml", "--self-test")["instruments"]:
        assert found["simulated"] and [each["verdict"] for each in found["checks"]] == [PASS] * 3, found


@pytest.mark.parametrize(
    ("identity", "expected"),
    [
        ("RIGOL TECHNOLOGIES,DS1054Z,1,1", (3, 1e3)),
        ("TEKTRONIX,TDS 2024B,0,1", (5, 1e3)),
        ("TEKTRONIX,TBS2104B,0,1", (5, 1e3)),
        ("TEKTRONIX,MDO3024,0,1", (2.5, 1e3)),
        ("AGILENT TECHNOLOGIES,DSO-X 2024A,0,1", (2.5, 1e3)),
        ("AGILENT TECHNOLOGIES,DSO6034A,0,1", (2.5, 1.2e3)),
        ("ACME,1,0,1", (None, None)),
    ],
)
def test_a_real_scopes_square_follows_its_identity(identity, expected):
    config = config_of({"model": "scope", "resource": "usb", "channel": [{"name": "x", "range": 1}]})
    reference = reference_for(config, Stated(), identity)
    assert (reference.level, reference.frequency_hz) == expected


@pytest.mark.parametrize("usual_delay_s", [0.0002, 0.005, 0.05])
def test_the_true_pace_lies_within_the_resolution_however_late_the_host_is(usual_delay_s):
    for seed in range(100):
        random, device = np.random.default_rng(seed), np.arange(100) / 20
        ratio = random.uniform(0.9, 1.1)
        delays = random.exponential(usual_delay_s, 100)
        delays[random.integers(100)] += random.choice([0, 0.3, 2])
        pace = pace_of(list(zip(np.maximum.accumulate(device / ratio + delays), device, strict=True)))
        assert pace is None or pace.ratio == pytest.approx(ratio, rel=pace.resolution)


def test_a_start_that_was_held_back_costs_no_resolution():
    device = np.arange(250) / 100
    pace = pace_of(list(zip(np.maximum(device, 1.25), device, strict=True)))
    assert pace.ratio == pytest.approx(1) and pace.resolution < 0.003


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_it_waits_for_enter_at_a_terminal(cli, tmp_path, monkeypatch):
    (tmp_path / "b.toml").write_text(SIMULATED_SCOPE)
    monkeypatch.setattr(sys, "stdin", Terminal("s\n\n"))
    skipped = cli("doctor", "b.toml", "--self-test")
    assert "probe of input 2" in skipped.err and "Press Enter" in skipped.err
    assert "0 passed, 0 failed, 3 not checked." in skipped.out
    done = cli.ok("doctor", "b.toml", "--self-test")
    assert "3 passed" in done and "simulated" in done


def test_a_failed_check_exits_with_1_and_a_fault_with_2(cli, tmp_path):
    (tmp_path / "b.toml").write_text(SCOPE.format("rigol-ds1000z", 'simulate = { source = "shoe", offset_error = 9 }'))
    failed = cli("doctor", "b.toml", "--self-test")
    assert failed.code == 1 and "FAIL" in failed.out
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        resource = f'resource = "TCPIP::127.0.0.1::{unused.getsockname()[1]}::SOCKET"'
        (tmp_path / "b.toml").write_text(SCOPE.format("scope", resource))
        broken = cli("doctor", "b.toml", "--self-test", "--json", "--transcript", "wire.jsonl")
    (found,) = json.loads(broken.out)["instruments"]
    assert (broken.code, found["ok"], found["fault"], found["checks"]) == (2, False, True, [])
    assert "Nothing answers" in (tmp_path / "wire.jsonl").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--self-test", "Name a bench file"),
        ("b.toml --battery 1.5V", "--battery describes"),
        ("b.toml --self-test --battery 0V", "--battery is 0"),
        ("b.toml --self-test --resistor 10ohm", "overheat"),
        ("b.toml --self-test --resistor 10M", "too little"),
        ("b.toml --self-test --instrument daq", "Choose one of: ppk2"),
    ],
)
def test_what_is_refused(cli, tmp_path, arguments, words):
    (tmp_path / "b.toml").write_text('[[instrument]]\nmodel="ppk2"\nsimulate="sensortag"\nmode="source"\nvoltage=3')
    assert words in cli.refused("doctor", *arguments.split())
