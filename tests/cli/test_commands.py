import io
import json
import re
import signal
import socket
import sys
import threading
import zipfile

import h5py
import numpy as np
import pytest
import pyvisa

from benchmarks.hazards import SIGNAL
from harvestbench.daq import Recording
from harvestbench.gui import system
from harvestbench.instruments.sim import Rig, make_simulator
from harvestbench.protocols import Bench, Session
from support import WINDOWS, spawn, tag_current, wait_for, write_current

LOGGER = """
activities = ["still", "walking"]
[[instrument]]
model = "serial-logger"
simulate = "shoe"
adc_bits = 10
[[instrument.channel]]
name = "capacitor"
role = "capacitor"
"""
SCOPE = """
[[instrument]]
model = "scope"
resource = "{}"
frame = "120 ms"
[[instrument.channel]]
name = "current"
role = "current"
shunt = 10
range = "1.5 mA"
"""
READERS = [
    ("info",),
    ("profile",),
    ("recover",),
    ("open",),
    ("import", "-o", "out.h5"),
    ("replay", "--as", "ppk2", "-o", "out.h5"),
]


def bad_file(kind, folder):
    path = folder / "bad.h5"
    if kind == "empty":
        path.touch()
    elif kind == "foreign":
        path.write_bytes(b"\x89PNG\r\n\x1a\n" + np.random.default_rng(0).bytes(5000))
    elif kind == "foreign hdf5":
        with h5py.File(path, "w") as file:
            file["data"] = [1, 2]
    elif kind == "cut recording":
        path.write_bytes(write_current(path, np.ones(50_000), 1e4).read_bytes()[:30_000])
    elif kind == "cut ppk2":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("session.raw", bytes(6000))
        path.write_bytes(path.read_bytes()[:3000])
    elif kind == "folder":
        path.mkdir()
    return path


@pytest.mark.parametrize("command", READERS, ids=lambda command: command[0])
@pytest.mark.parametrize("kind", ["missing", "empty", "foreign", "foreign hdf5", "cut recording", "cut ppk2", "folder"])
def test_a_bad_file_gets_one_message_and_nothing_is_harmed(cli, tmp_path, command, kind):
    def contents():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.iterdir()}

    path = bad_file(kind, tmp_path)
    before = contents()
    message = cli.refused(command[0], path, *command[1:])
    assert "bad.h5" in message and message.count("\n") == 1
    assert contents() == before


def test_debug_shows_the_traceback(cli):
    assert "Traceback" in cli("info", "missing.h5", "--debug").err


def test_nothing_is_overwritten_without_force_and_the_input_never(cli, tmp_path):
    (tmp_path / "t.csv").write_text("0,1\n0.5,2\n1.0,3\n")
    (tmp_path / "out.h5").write_text("precious")
    assert "--force" in cli.refused("import", "t.csv", "--unit", "mA", "-o", "out.h5")
    assert "--unit" in cli.refused("import", "t.csv", "-o", "out.h5", "--force")
    assert (tmp_path / "out.h5").read_text() == "precious"
    assert "input file" in cli.refused("import", "t.csv", "--unit", "mA", "-o", "t.csv", "--force")
    found = cli.json("import", "t.csv", "--unit", "mA", "-o", "out.h5", "--force")
    assert {key: found[key] for key in ("complete", "labels", "gaps", "warnings")} == {
        "complete": True,
        "labels": [],
        "gaps": [],
        "warnings": [],
    }
    expected = {"unit": "A", "rate_hz": 2, "samples": 3, "start_s": 0, "mean": 0.002, "min": 0.001, "max": 0.003}
    assert {key: found["channels"][0][key] for key in expected} == expected


@pytest.mark.parametrize(
    "options",
    [
        ("--supply", "3A"),
        ("--supply", "-3"),
        ("--from", "9"),
        ("--channel", "nope"),
        ("--rename", "x"),
        ("--rate", "0"),
    ],
)
def test_a_wrong_option_is_one_message(cli, options):
    cli.refused("profile", write_current("r.h5", np.ones(100), 100), *options)


@pytest.mark.parametrize("how", ["--headless", "no display"])
def test_the_demo_without_a_window(cli, tmp_path, monkeypatch, how):
    monkeypatch.setattr(system, "has_display", lambda: how == "--headless")
    out = cli.ok("demo", "-o", "my demo", *[how] * (how == "--headless"))
    assert "SIMULATED" in out and re.search(r"ble_advertising .* 7\.2\d+ ± [\d.]+ µJ", out)
    found = cli.json("info", tmp_path / "my demo/session.h5")
    assert [label["name"] for label in found["labels"]] == ["still", "walking", "running", "stairs"]
    assert [each["name"] for each in found["channels"]] == ["piezo", "capacitor", "current", "heart rate", *"xyz"]
    assert "--force" in cli.refused("demo", "--headless", "-o", "my demo")


def test_reports_are_whole_and_keep_users_text_as_text(cli, tmp_path):
    name = "<script>$x$</script>"
    for file, factor in (("a.h5", 1), ("b.h5", 1.1)):
        write_current(file, factor * tag_current(3, 1e5, 1e-6)[0], 1e5, subject=name, simulated=True)
    assert name in cli.ok("profile", "a.h5", "--rename", f"sample={name}", "--report", "p.html")
    assert cli.json("compare", "a.h5", "b.h5", "--rename", f"sample={name}", "--report", "c.html")["verdict"] == "worse"
    assert cli("compare", "a.h5", "b.h5", "--fail-if-worse").code == 1
    for page, images in (("p.html", 4), ("c.html", 4)):
        html = (tmp_path / page).read_text(encoding="utf-8")
        assert "<script" not in html and "&lt;script&gt;" in html and "SIMULATED" in html
        assert len(re.findall('src="data:image/svg', html)) == html.count("src=") == images
        assert "http" not in re.sub('src="[^"]*"', "", html)


@pytest.mark.parametrize("ending", ["q", "SIGINT", "SIGBREAK" if WINDOWS else "SIGTERM"])
def test_record_takes_labels_from_standard_input_and_stops_cleanly(tmp_path, ending):
    (tmp_path / "b.toml").write_text(LOGGER)
    arguments = ("record", "b.toml", "-o", "r.h5", "--subject", "S1", "--json")
    with spawn(*arguments, before=SIGNAL.format(ending) * WINDOWS, cwd=tmp_path) as child:
        assert "Recording to" in child.stderr.readline() + child.stderr.readline()
        for line in ("2", "mark a door", "1", "u", "climbing a tree"):
            print(line, file=child.stdin, flush=True)
            child.stderr.readline()
        wait_for(
            lambda: json.loads(spawn("info", tmp_path / "r.h5", "--json").communicate()[0])["channels"][0]["samples"]
        )
        if ending != "q":
            (tmp_path / "now").touch() if WINDOWS else child.send_signal(getattr(signal, ending))
        out, _ = child.communicate("q\n" * (ending == "q"))
    found = json.loads(out)
    assert (child.returncode, found["complete"], found["provenance"]["subject"]) == (0, True, "S1")
    assert [label["name"] for label in found["labels"]] == ["walking", "climbing a tree"]
    assert found["labels"][0]["end_s"] == found["labels"][1]["start_s"]
    assert [mark["text"] for mark in found["marks"]] == ["a door"]


def test_an_unreachable_instrument_leaves_no_file(cli, tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        (tmp_path / "b.toml").write_text(SCOPE.format(f"TCPIP::127.0.0.1::{unused.getsockname()[1]}::SOCKET"))
        assert "Nothing answers" in cli.refused("record", "b.toml", "-o", "r.h5", "--duration", "1s")
        assert cli("doctor", "b.toml").code == 2
    assert not (tmp_path / "r.h5").exists()


def test_simulate_serves_other_programs_and_the_mark_survives(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    write_current("source.h5", np.full(1000, 0.7e-3), 1000)
    with spawn("simulate", "rigol-ds1000z", "--source", tmp_path / "source.h5") as server:
        try:
            resource = server.stdout.readline().strip()
            with pyvisa.ResourceManager("@py").open_resource(resource, read_termination="\n") as scope:
                assert scope.query("*IDN?").startswith("RIGOL TECHNOLOGIES,DS1054Z")
            (tmp_path / "b.toml").write_text(SCOPE.format(resource))
            found = cli.json("record", "b.toml", "-o", "r.h5", "--duration", "0.4s")
        finally:
            server.terminate()
    assert found["simulated"] and found["channels"][0]["mean"] == pytest.approx(0.7e-3, rel=1e-3)
    assert found["provenance"]["bench_file"] == SCOPE.format(resource)


def test_a_doctors_transcript_plays_back_as_a_test_case(cli, tmp_path):
    with make_simulator("tektronix", Rig({1: lambda times: 0.005 + 0 * times})).start() as scope:
        (tmp_path / "b.toml").write_text(SCOPE.format(scope.resource))
        (live,) = cli.json("doctor", "b.toml", "--transcript", "wire.jsonl")["instruments"]
    entries = [json.loads(line) for line in (tmp_path / "wire.jsonl").read_text().splitlines()]
    assert live["ok"] and entries[0]["sent"] == "*IDN?\n"

    def play(listener):
        with listener.accept()[0] as client, client.makefile("rb") as incoming:
            for entry in entries:
                if "sent" in entry:
                    assert incoming.readline().decode() == entry["sent"]
                else:
                    client.sendall(entry["received"].encode("latin-1"))

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=play, args=[listener], daemon=True).start()
        (tmp_path / "b.toml").write_text(SCOPE.format(f"TCPIP::127.0.0.1::{listener.getsockname()[1]}::SOCKET"))
        assert cli.json("doctor", "b.toml")["instruments"] == [live]


def test_doctor_lists_back_ends_without_searching_the_network(cli, monkeypatch):
    monkeypatch.delattr(pyvisa.ResourceManager, "list_resources")
    backends = cli.json("doctor")["backends"]
    assert len(backends) == 5 and all(each["ok"] or each["remedy"] for each in backends)


def test_users_text_never_reaches_the_wire(tmp_path):
    (tmp_path / "b.toml").write_text(
        SCOPE.replace('resource = "{}"', 'simulate = "sensortag"').replace('name = "current"', 'name = "x;*RST"')
    )
    wire = io.StringIO()
    with Session(Bench.load(tmp_path / "b.toml"), speed=float("inf"), transcript=wire).connect() as session:
        session.record(tmp_path / "r.h5", duration_s=0.1).wait()
    with Recording(tmp_path / "r.h5") as recording:
        assert recording.channel("x;*RST").samples
    assert "*RST" not in "".join(json.loads(line).get("sent", "") for line in wire.getvalue().splitlines())


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps Qt's libraries apart")
def test_a_missing_qt_library_is_named_with_its_package(cli, monkeypatch):
    monkeypatch.setattr(system, "_platform", lambda: "xcb")
    monkeypatch.setattr(system, "_loads", lambda name: name != "libxcb-cursor.so.0")
    assert "sudo apt install libxcb-cursor0 " in cli.refused("demo")
