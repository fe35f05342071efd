"""What is exported opens in other programs, and imports again unchanged."""

import csv
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from harvestbench import daq
from harvestbench.daq import Block, ChannelSpec, InputError, Label, Mark, Recording, RecordingWriter, Role
from harvestbench.daq.errors import Cancelled

FORMULA = '=HYPERLINK("x");1'
NAMES = st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=8) | st.just(FORMULA)


def write(path, names=("piezo", "cap"), label="walk", rates=(100.0, 7.0), start_s=0.0, count=300, seed=0):
    """An even channel with a gap, and a slower one with uneven times."""
    random = np.random.default_rng(seed)
    even, uneven = names
    specs = [
        ChannelSpec(even, "V", rates[0], "float64", Role.PIEZO),
        ChannelSpec(uneven, "A", rates[1], "float64", timed=True),
    ]
    with RecordingWriter(path, specs, {"simulated": True, "subject": "S1"}, force=True) as writer:
        writer.write(Block(even, random.normal(size=count), start_s, rates[0]))
        writer.write(Block(even, random.normal(size=count), start_s + 2 * count / rates[0], rates[0], gap="unplugged"))
        times = start_s + np.cumsum(random.uniform(0.6, 1.4, 20)) / rates[1]
        writer.write(Block(uneven, random.normal(size=20) * 1e-9, times[0], rates[1], times=times))
        writer.labels.add(label, start_s, start_s + count / 2 / rates[0])
        writer.labels.mark(label, start_s)
    return Recording(path)


def without_ids(items):
    return [replace(item, id=0) for item in items]


@pytest.mark.parametrize("suffix", [".csv", ".npz", ".mat"])
@settings(max_examples=25)
@given(
    names=st.lists(NAMES, min_size=2, max_size=2, unique=True),
    label=NAMES,
    rates=st.tuples(st.sampled_from([1 / 3, 50.0, 44_100.0, 2e9]), st.sampled_from([0.1, 1000.0])),
    start_s=st.sampled_from([0, -3e-7, 12.345]),
    count=st.integers(1, 200),
    seed=st.integers(0, 9),
)
def test_round_trip(tmp_path_factory, suffix, names, label, rates, start_s, count, seed):
    folder = tmp_path_factory.mktemp("trip")
    with write(folder / "a.h5", names, label, rates, start_s, count, seed) as before:
        assert daq.export(before, folder / f"a{suffix}") == max(2 * count, 20)
        with daq.open_recording(folder / f"a{suffix}") as after:
            for one, other in zip(before.channels, after.channels, strict=True):
                assert (one.name, one.unit, one.role) == (other.name, other.unit, other.role)
                np.testing.assert_array_equal(one.values(), other.values())
                np.testing.assert_allclose(one.times(), other.times(), rtol=1e-15, atol=1e-6 / one.rate_hz)
            assert after.channels[0].rate_hz == pytest.approx(rates[0], rel=1e-12)
            assert [gap.cause for gap in after.gaps] == ["unplugged"]
            assert without_ids([*after.labels, *after.marks]) == without_ids([*before.labels, *before.marks])
            assert (after.simulated, after.provenance["subject"]) == (True, "S1")


def test_other_programs_read_the_exports(tmp_path):
    with write(tmp_path / "a.h5") as recording:
        for suffix in ("csv", "npz", "mat"):
            daq.export(recording, tmp_path / f"a.{suffix}")
        piezo, cap = recording.channels
        table, frame = pd.read_csv(tmp_path / "a.csv"), daq.to_dataframe(recording)
        np.testing.assert_array_equal(table["piezo (V)"], piezo.values())
        np.testing.assert_array_equal(table["time 2 (s)"].dropna(), cap.times())
        assert (table["label"] == "walk").sum() == 150
        for arrays in (dict(np.load(tmp_path / "a.npz")), scipy.io.loadmat(tmp_path / "a.mat", squeeze_me=True)):
            np.testing.assert_array_equal(arrays["cap"], cap.values())
            np.testing.assert_array_equal(arrays["piezo_time"], piezo.times())
            assert np.ravel(arrays["label_names"]).tolist() == ["walk"]
        np.testing.assert_array_equal(frame["cap"].dropna(), cap.values())
        assert frame.attrs == {"units": {"piezo": "V", "cap": "A"}, "simulated": True}


def test_users_text_cannot_become_a_formula(tmp_path):
    with write(tmp_path / "a.h5", ("@SUM(A1)", "+1"), FORMULA) as recording:
        daq.export(recording, tmp_path / "a.csv")
        daq.write_labels(tmp_path / "labels.csv", recording.labels)
    for name in ("a.csv", "labels.csv"):
        cells = {cell for row in csv.reader((tmp_path / name).read_text("utf-8-sig").splitlines()) for cell in row}
        assert f"'{FORMULA}" in cells
        assert not [cell for cell in cells if cell.startswith(("=", "+", "@"))]


def test_the_command_exports_a_range_and_counts_its_rows(cli, tmp_path):
    write(tmp_path / "a.h5").close()
    assert "100 rows of simulated data" in cli.ok("export", "a.h5", "-o", "a.csv", "--from", "1s", "--to", "2000ms")
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 101
    info = cli.json("info", "a.csv")
    assert (info["channels"][0]["start_s"], info["labels"][0]["end_s"]) == (1, 1.5)
    assert "--force" in cli.refused("export", "a.h5", "-o", "a.csv")
    assert "runs from" in cli.refused("export", "a.h5", "-o", "b.csv", "--from", "100s")
    assert ".npz" in cli.refused("export", "a.h5", "-o", "b.xls")
    cli.refused("export", "a.csv", "-o", "a.csv", "--force")


def test_a_cancelled_import_or_export_leaves_no_half_file(tmp_path):
    def cancel(share):
        if share > at:
            raise Cancelled

    with write(tmp_path / "a.h5") as recording:
        daq.export(recording, tmp_path / "a.csv")
        for at, suffix in ((-1, "csv"), (0.3, "npz"), (0.3, "mat")):  # noqa: B007
            with pytest.raises(Cancelled):
                daq.export(recording, tmp_path / f"b.{suffix}", progress=cancel)
    for at in (0, 0.85):  # noqa: B007
        with pytest.raises(Cancelled):
            daq.import_file(tmp_path / "a.csv", tmp_path / "b.h5", progress=cancel)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "a.h5"]


@pytest.mark.parametrize(
    "content",
    [
        "name,start_s,end_s\nGehen ü,1.5,2\nfall,2.5,\n",
        "Start (ms);End (ms);Activity\r\n1500;2000;Gehen ü\r\n2500;;fall\r\n",
        "1,5\t2\tGehen ü\n2,5\t2,5\tfall",
        "Trial 4\n\nlabel,onset,duration\nGehen ü,0:01.5,0.5\nfall,0:02.5,0\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_labels_as_people_save_them(tmp_path, content, encoding):
    (tmp_path / "labels.csv").write_bytes(content.encode(encoding))
    assert daq.read_labels(tmp_path / "labels.csv") == [Label("Gehen ü", 1.5, 2, "import"), Mark("fall", 2.5, "import")]


def test_labels_go_out_and_come_back_once(cli, tmp_path):
    write(tmp_path / "a.h5", label=FORMULA).close()
    write(tmp_path / "b.h5").close()
    cli.ok("labels", "export", "a.h5", "-o", "labels.csv")
    assert "Added 2" in cli.ok("labels", "import", "b.h5", "labels.csv")
    assert "Added 0" in cli.ok("labels", "import", "b.h5", "labels.csv")
    (tmp_path / "late.csv").write_text("name,start,end\nfine,1,2\nin ms,1500,2000\n")
    assert "outside the recording" in cli.refused("labels", "import", "b.h5", "late.csv")
    assert {label["name"] for label in cli.json("info", "b.h5")["labels"]} == {"walk", FORMULA}
    (tmp_path / "bad.csv").write_text("name,start,end\nwalk,soon,2\n")
    with pytest.raises(InputError, match="line 2"):
        daq.read_labels(tmp_path / "bad.csv")


def test_a_folder_is_imported_with_its_subject_and_label(cli, tmp_path):
    (folder := tmp_path / "raw").mkdir()
    for name in ("a.csv", "a.txt", "b.csv"):
        (folder / name).write_text("".join(f"{n / 10},{n % 3}\n" for n in range(20)))
    (folder / "notes.txt").write_text("Left shoe.\n")
    about = ("--unit", "V", "--subject", "S2", "--position", "shoe", "--label", "walk")
    message = cli.refused("import", "raw", "-o", "study", *about)
    assert "3 file(s) were imported" in message
    assert "notes.txt" in message
    assert sorted(path.name for path in (tmp_path / "study").iterdir()) == ["a.csv.h5", "a.txt.h5", "b.h5"]
    info = cli.json("info", "study/b.h5")
    assert (info["provenance"]["subject"], info["provenance"]["position"]) == ("S2", "shoe")
    assert [(each["name"], each["start_s"], each["end_s"]) for each in info["labels"]] == [("walk", 0, 2)]
