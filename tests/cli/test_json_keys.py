"""The keys that `--json` prints. No line of data/json-keys.txt is ever changed or removed.

A line is `shape path: keys`, and the lines of one path add up. A shape is a command, with a word after a slash
if it prints several. In a path, `[]` is any item of a list, and `*` any key that is the user's data.
"""

import json
import shutil

import numpy as np
import pytest
import typer
from sweeps import write_steady_sweep

from firmwares import with_bursts
from harvestbench.cli.app import app
from harvestbench.daq import Block, ChannelSpec, Notice, RecordingWriter, Role
from harvestbench.instruments import discovery
from harvestbench.protocols import Bench, MeasureOptions, measure
from support import ROOT, pulse_train, tag_current, write_current
from wearers import write_signal, write_wearer

LISTED = "tests/data/json-keys.txt"
QUICK = "--method harvest-power --classifier gaussian-bayes --window 2s"
TRAIN = f"activity train study {QUICK} -o a.model"

# The keys of a shape are those of all its cases together. In a case, what comes before a `;` only prepares.
CASES = {
    "record": ["record shoe.toml --protocol protocol.toml --speed 10 --subject A --age 30 --firmware v1 -o a.h5"],
    "import": [
        "import tables/gap.csv --labels labels.csv --subject A --age 30 --position hip -o a.h5",
        "export marked.h5 -o a.npz; import a.npz -o b.h5",
    ],
    "import/folder": ["import tables -o imported"],
    "import/study": ["import tables -o study2 --pattern {label}", "import tables -o study2 --pattern {label}"],
    "export": ["export marked.h5 -o a.csv"],
    "info": [
        "info marked.h5",
        "info measured.h5",
        "correct marked.h5 --subject B; info marked.h5",
        "info tables/gap.csv",
        "replay marked.h5 --as ni-daq -o a.h5; info a.h5",
        "harvest kinetic study/0.h5 -o b.h5; info b.h5",
    ],
    "recover": ["recover marked.h5"],
    "replay": ["replay marked.h5 --as ni-daq -o a.h5"],
    "doctor": ["doctor"],
    "doctor/bench": ["doctor tag.toml"],
    "doctor/self-test": ["doctor scope.toml --self-test"],
    "profile": ["profile tag.h5"],
    "profile/wakeups": ["profile jobs.h5"],
    "profile/measured": ["profile measured.h5"],
    "measure": ["measure tag.toml --events 3 -o a.h5"],
    "compare": ["compare tag.h5 jobs.h5", "compare tag.h5 tag.h5", "compare tag.h5 upload.h5"],
    "check": ["check tag.h5 --budget budget.toml --baseline tag.h5"],
    "estimate": ["estimate --interval 10ms --battery 225mAh --harvest 50uW"],
    "estimate/file": ["estimate tag.h5 --interval 1ms --battery 225mAh --harvest 50uW"],
    "harvest energy": ["harvest energy study --capacitance 470uF"],
    "harvest charging": ["harvest charging charge.h5 --capacitance 470uF --to-voltage 4.5V"],
    "harvest signal": ["harvest signal study --load 1Mohm"],
    "harvest leakage": ["harvest leakage leak.h5 --capacitance 470uF"],
    "harvest linearity": ["harvest linearity charge.h5"],
    "harvest linearity/design": ["harvest linearity --threshold 4V --source 20V --rating 3V"],
    "harvest kinetic": ["harvest kinetic study/0.h5", "harvest kinetic weightless.h5"],
    "harvest loads": ["harvest loads sweep/loads.csv"],
    "harvest balance": ["harvest balance study --capacitance 470uF --firmware tag.h5"],
    "harvest uptime": [
        "harvest uptime study --day walk=20s,still=1min --firmware tag.h5 --capacitance 470uF --start 4V --off 1.8V"
    ],
    "activity evaluate": [
        f"activity evaluate study {QUICK} --merge moving=walking,running --augment permutation --copies 1"
    ],
    "activity evaluate/test": [f"activity evaluate study {QUICK} --test new"],
    "activity sweep": [f"activity sweep study {QUICK} --windows 2 --rates 5,10,25,500"],
    "activity train": [f"{TRAIN} --merge moving=walking,running"],
    "activity predict": [f"{TRAIN}; activity predict new/9.h5 --model a.model"],
    "activity adapt": [f"activity adapt study {QUICK} --subject S1 --copies 3"],
    "activity adapt/model": [f"{TRAIN}; activity adapt new --model a.model --copies 3"],
    "activity dtw": ["activity dtw study --window 2s --sample-rate 10 --copies 3"],
    "activity vard": ["activity vard new --train study --dynamic 50:64 --static 50:64"],
    "activity intensity": ["activity intensity study/0.h5"],
    "activity intensity/calibrated": ["activity intensity study --calibrate study"],
    "activity workload": ["activity workload study"],
    "activity monitor": [f"{TRAIN}; activity monitor shoe.toml --model a.model --speed 10 --duration 4s"],
}
# Maps whose keys are data. Of the settings, nothing within is pinned either.
SETTINGS = ("provenance.bench", "provenance.instruments[].settings")
USERS_MAPS = (*SETTINGS, "recipe.merge", "subject_labels", "ranking", "example")
# What happens during a live recording depends on the host's pace. `info` pins these, and prints by the same function.
UNSTEADY = {"record": ("marks[]", "gaps[]", "warnings[]")}

TEXTS = {
    "shoe.toml": """
        supply = "3 V"
        resting_heart_rate = 62
        position = "shoe"
        place = "lab"
        notes = "made up"
        intensity_thresholds = [2, 4, 8]
        age = 30
        activities = ["still", "walking"]
        [[instrument]]
        model = "serial-logger"
        simulate = { source = "shoe", seed = 1 }
        rate = "50 Hz"
        channel = [
            { name = "piezo", role = "piezo" },
            { name = "heart", role = "heart_rate" },
            { name = "x", role = "accelerometer" },
            { name = "y", role = "accelerometer" },
            { name = "z", role = "accelerometer" },
        ]
    """,
    "tag.toml": """
        supply = "3 V"
        [[instrument]]
        model = "ni-daq"
        simulate = { source = "sensortag", seed = 1 }
        rate = "50 kHz"
        channel = [{ name = "current", role = "current", terminal = "diff", shunt = "10 ohm", range = "5 mA" }]
    """,
    "scope.toml": """
        [[instrument]]
        model = "rigol-ds1000z"
        simulate = "sensortag"
        channel = [{ name = "current", role = "current", shunt = "10 ohm", range = "5 mA" }]
    """,
    "protocol.toml": """
        name = "Gait"
        rest_label = "rest"
        step = [{ activity = "still", duration = "1 s", rest = "1 s" }, { activity = "walking", duration = "1 s" }]
    """,
    "budget.toml": 'limit = [{ metric = "mean_power", min = "1 uW", max = "1 mW" }]',
    "labels.csv": "label,start_s,end_s\nwalking,0,1\n",
    "tables/gap.csv": "time (s),current (mA)\n"
    + "".join(f"{n / 10},1\n" for n in (*range(20), *range(40, 60)))
    + "6,?\n6.1,1\n",
    "tables/unitless.csv": "0,1\n1,2\n2,3\n",
}


class WarningWriter(RecordingWriter):
    """Gives each recording a warning, for the commands to pass on."""

    def __enter__(self):
        self.warn(Notice("made_up", "Nothing was measured."))
        return super().__enter__()


def write_marked(path):
    spec = ChannelSpec("current", "A", 1000, "float64", Role.CURRENT)
    with WarningWriter(path, [spec], {"supply_v": 3, "subject": "A"}) as writer:
        writer.write(Block("current", np.linspace(0, 1e-3, 200), 0, 1000))
        writer.write(Block("current", np.linspace(0, 1e-3, 200), 0.3, 1000, gap="unplugged"))
        writer.labels.add("walking", 0, 0.1)
        writer.labels.mark("knock", 0.15)


def write_inputs(folder):
    for name in ("tables", "study", "new"):
        (folder / name).mkdir()
    for name, text in TEXTS.items():
        (folder / name).write_text(text, "utf-8")
    write_marked(folder / "marked.h5")
    write_steady_sweep(folder / "sweep", source_ohm=6e4)
    amperes = tag_current(3, 50e3, 1e-7)[0]
    write_current(folder / "tag.h5", amperes, 50e3)
    write_current(folder / "upload.h5", with_bursts(amperes, 50e3, [1.2], 0.1, 0.02), 50e3)
    job = [(30, 20), (150, 60), (5, 150), (80, 45), (4, 140), (31, 8)]
    write_current(
        folder / "jobs.h5", pulse_train(job, 1, 1e4, 5) + pulse_train([(1, 3), (1, 9)], 1, 1e4, 5, first_s=0.7), 1e4
    )
    times = np.arange(1000) / 10
    for name, volts in (("leak", 4 * np.exp(-times / 2000)), ("charge", 3 + times % 25 / 25)):
        noise = np.random.default_rng(0).normal(0, 0.01, len(times))
        write_signal(folder / f"{name}.h5", {"capacitor": ("V", "capacitor", volts + noise)}, 10)
    write_signal(folder / "weightless.h5", dict.fromkeys("xyz", ("g", "accelerometer", 0.1 * np.sin(times))), 50)
    routine = (("still", 12), ("walking", 12), ("running", 12))
    for name, seed in (("study", 0), ("study", 1), ("new", 8), ("new", 9)):
        about = {"age": 30, "resting_heart_rate_bpm": 62, "started": f"2026-03-0{seed + 1}T10:00:00"}
        simulated = bool(seed % 2)  # a mixed folder gets a warning
        write_wearer(folder / name / f"{seed}.h5", seed, routine, 50, simulated=simulated, **about)
    measure(Bench.load(folder / "tag.toml"), folder / "measured.h5", MeasureOptions(events=3))


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    with pytest.MonkeyPatch.context() as patch:
        for module in ("support", "wearers"):
            patch.setattr(f"{module}.RecordingWriter", WarningWriter)
        write_inputs(folder)
    return folder


def flatten(value, path=""):
    """Each key in a document, as the path of its object and its name."""
    if isinstance(value, list):
        for item in value:
            yield from flatten(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            name = "*" if path in USERS_MAPS else key
            yield path, name
            if path not in SETTINGS:
                yield from flatten(item, f"{path}.{name}".removeprefix("."))


def as_lines(shape, keys):
    names = {}
    for path, name in keys:
        names.setdefault(f"{shape} {path or '.'}", []).append(name)
    return [f"{place}: {' '.join(each)}" for place, each in names.items()]


def listed():
    keys = {}
    for line in (ROOT / LISTED).read_text("utf-8").splitlines():
        place, _, names = line.partition(":")
        shape, _, path = place.rpartition(" ")
        keys.setdefault(shape, []).extend((path.removeprefix("."), name) for name in names.split())
    return keys


def printed(cli, case):
    *preparations, command = case.split(";")
    for each in preparations:
        cli.ok(*each.split())
    result = cli(*command.split(), "--json")
    assert result.out, result.err  # a verdict, or a file that failed, gives an exit code and the document too
    return json.loads(result.out)


@pytest.mark.parametrize("shape", CASES)
def test_all_keys_are_listed_and_all_that_are_listed_are_there(cli, inputs, tmp_path, monkeypatch, shape):
    shutil.copytree(inputs, tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr(discovery, "attached", lambda: [discovery.Attached("ppk2", "COM3", "PPK2")])
    keys = (key for case in CASES[shape] for key in flatten(printed(cli, case)))
    found = dict.fromkeys((path, name) for path, name in keys if path not in UNSTEADY.get(shape, ()))
    promised = listed().get(shape, [])
    gone = as_lines(shape, (key for key in promised if key not in found))
    new = as_lines(shape, (key for key in found if key not in promised))
    faults = ["These keys are promised, and no longer printed:", *gone] * bool(gone)
    faults += [f"These keys are new. To promise them, append to {LISTED}:", *new] * bool(new)
    if faults:
        pytest.fail("\n".join(faults), pytrace=False)


def json_commands(command, path=()):
    if any("--json" in each.opts for each in command.params):
        yield " ".join(path)
    for name, each in getattr(command, "commands", {}).items():
        yield from json_commands(each, (*path, name))


def test_each_command_with_json_has_a_case():
    assert {shape.partition("/")[0] for shape in CASES} == set(json_commands(typer.main.get_command(app)))
    for shape, cases in CASES.items():
        assert all(case.split(";")[-1].strip().startswith(shape.partition("/")[0]) for case in cases), shape


def test_each_listed_shape_has_a_case():
    assert listed().keys() <= CASES.keys()
