"""A folder of files, imported as a study."""

import json
import os
import shutil
from functools import partial
from pathlib import Path

import pytest

from harvestbench.daq import InputError, Recording
from harvestbench.daq.errors import Cancelled
from harvestbench.daq.studies.helpers import Helpers
from harvestbench.daq.studies.importing import StudyOptions, import_study
from harvestbench.daq.studies.pattern import Pattern
from harvestbench.daq.studies.proposing import propose_pattern
from support import wait_for

IMPORT = ("import", "raw", "-o", "study", "--pattern", "{label}/*")


def write(*names, level=None, heading="time (s),u (V)"):
    for name in names:
        (path := Path(name)).parent.mkdir(parents=True, exist_ok=True)
        first = sum(name.encode()) if level is None else level
        path.write_text(heading + "\n" + "".join(f"{n / 10},{first + n % 3}\n" for n in range(20)))


def held(folder="study"):
    found = {}
    for path in Path(folder).rglob("*.h5"):
        with Recording(path) as each:
            found[path.relative_to(folder).as_posix()] = each.labels[0].name, each.channels[0].values()[0]
    return found


def relabel(path):
    with Recording(path) as recording, recording.edit_labels() as log:
        log.rename(recording.labels[0], "edited")


@pytest.mark.parametrize(
    ("pattern", "name", "said"),
    [
        ("{label}/*", "walk [fast] {1}/a.csv", {"label": "walk [fast] {1}"}),
        ("{label}/*", "a.csv", None),
        ("{label}/*", "walk/old/a.csv", None),
        ("{subject}/{label}_*.csv", "S01/run_2.CSV", {"subject": "S01", "label": "run"}),
        ("**/{label}-{position}*", "a/b/sit-wrist_02.csv", {"label": "sit", "position": "wrist"}),
        ("**/{label}-{position}*", "sit-hip.csv", {"label": "sit", "position": "hip"}),
        ("{subject}/{label}", "Zoe\u0308/1.5 Hz.csv.gz", {"subject": "Zoë", "label": "1.5 Hz"}),
        ("*_{label}.csv", "2024_03_walk.csv", {"label": "walk"}),
        ("{label}\\{label}*", "walk/run.csv", None),
        ("[a]+{{{label}}}.*", "[a]+{jog}.txt", {"label": "jog"}),
        ("{label}/**", "walk/x/y/a.csv", {"label": "walk"}),
    ],
)
def test_what_a_name_says(pattern, name, said):
    assert Pattern(pattern).match(name) == said


@pytest.mark.parametrize(
    ("names", "pattern"),
    [
        ("C1/1.csv C1/2.csv C2/1.csv notes.txt", "{label}/*.csv"),
        ("S1/walk_1.csv S1/run_1.csv S2/walk_2.csv", "{subject}/{label}_*.csv"),
        ("ann/walk/1.txt bob/run/1.txt", "{subject}/{label}/*.txt"),
        ("walk/p1-hip.csv run/p2-wrist.csv", "{label}/{subject}-{position}.csv"),
        ("walk.csv run.csv", "{label}.csv"),
        ("1.csv 2.csv", "*.csv"),
    ],
)
def test_the_pattern_that_is_proposed(names, pattern):
    assert propose_pattern(names.split()) == pattern


def test_names_become_labels_subjects_and_positions_and_bad_files_are_listed(cli):
    write("raw/ann/walk-hip.csv", "raw/bob/run-wrist_2.csv", "raw/notes.txt", "raw/.hidden/walk-hip.csv")
    Path("raw/ann/run-hip.csv").touch()
    result = cli("import", "raw", "-o", "study", "--pattern", "{subject}/{label}-{position}*")
    assert result.code == 2 and "ann/run-hip.csv: " in result.err and "is empty" in result.err
    assert "2 file(s) were imported" in result.out and "did not match 1, such as notes.txt" in result.out
    with Recording("study/bob/run-wrist_2.h5") as take:
        assert (take.about.subject, take.about.position) == ("bob", "wrist")
        assert [(each.name, each.start_s, each.end_s) for each in take.labels] == [("run", 0, pytest.approx(2))]


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        (["--pattern", "{activity}/*"], "unknown placeholder, {activity}"),
        (["--pattern", "{label/*"], "lone {"),
        (["--pattern", "{label}{subject}/*"], "nothing says where"),
        (["--pattern", "{label}.txt"], "matches none of the 1 file(s)"),
        (["--label", "x"], "given both"),
        (["-o", "study.h5"], "must be one too"),
    ],
)
def test_a_mistake_gets_one_message_and_makes_nothing(cli, extra, words):
    write("raw/walk/1.csv")
    options = {"-o": "study", "--pattern": "{label}/*", extra[0]: extra[1]}
    assert words in cli.refused("import", "raw", *(word for pair in options.items() for word in pair))
    assert list(Path().iterdir()) == [Path("raw")]


def test_a_name_that_fits_in_two_ways_is_warned_of(cli):
    write("raw/stairs_up_1.csv", "raw/walk_1_2.csv")
    [warning] = cli.json(*IMPORT[:-1], "{label}_*")["warnings"]
    assert "1 name(s)" in warning["message"] and "'stairs_up'" in warning["message"]


def test_a_question_is_asked_once_and_its_answer_spares_the_files_that_did_not_ask(cli):
    write(*(f"raw/walk/{n}.csv" for n in range(7)), heading="time (s),u")
    write("raw/run/1.csv")
    assert cli.refused(*IMPORT).count("--unit") == 1
    found = cli.json(*IMPORT, "--unit", "mV")
    assert (len(found["imported"]), len(found["unchanged"])) == (7, 1)
    assert len(cli.json(*IMPORT)["unchanged"]) == 8
    assert "other options" in cli.refused(*IMPORT, "--unit", "V")


def test_a_second_run_takes_what_is_new_and_replaces_nothing_unasked(cli):
    write("raw/walk/1.csv", "raw/walk/2.csv", level=1)
    cli.ok(*IMPORT)
    relabel("study/walk/1.h5"), relabel("study/walk/2.h5")
    status = Path("raw/walk/2.csv").stat()
    write("raw/walk/2.csv", "raw/run/1.csv", level=2)
    os.utime("raw/walk/2.csv", ns=(status.st_atime_ns, status.st_mtime_ns))
    result = cli(*IMPORT, "--json")
    found = json.loads(result.out)
    assert result.code == 2 and [len(found[key]) for key in ("imported", "unchanged", "failed")] == [1, 1, 1]
    assert "has changed" in result.err and "labels have been edited" in result.err
    assert held() == {"walk/1.h5": ("edited", 1), "walk/2.h5": ("edited", 1), "run/1.h5": ("run", 2)}
    assert "edited labels were kept" in cli.ok(*IMPORT, "--force")
    assert held() == {"walk/1.h5": ("edited", 1), "walk/2.h5": ("walk", 2), "run/1.h5": ("run", 2)}


def test_what_was_moved_is_not_taken_twice(cli):
    write("raw/walk/1.csv", "raw/walk/2.csv", "raw/run/3.csv")
    cli.ok(*IMPORT)
    Path("study/walk/1.h5").rename("study/best.h5")
    Path("raw/walk/2.csv").rename("raw/walk/two.csv")
    assert len(cli.json(*IMPORT)["unchanged"]) == 3
    shutil.move("raw", "moved")
    assert len(cli.json("import", "moved", *IMPORT[2:])["unchanged"]) == 3
    Path("moved/run/3.csv").rename("moved/walk/3.csv")
    assert "with the label 'run', and would now have 'walk'" in cli.refused("import", "moved", *IMPORT[2:])
    assert len(held()) == 3


def test_no_two_files_share_a_recording(cli):
    write(*(names := ["raw/walk/a.csv", "raw/walk/b.csv", "raw/walk/b.txt", "raw/walk/b.csv.txt"]))
    cli.ok(*IMPORT)
    write(*(later := ["raw/walk/A.txt", "other/walk/a.csv"]))
    cli.ok(*IMPORT), cli.ok("import", "other", *IMPORT[2:], "--force")
    assert sorted(first for _, first in held().values()) == sorted(sum(each.encode()) for each in names + later)


def test_a_study_inside_the_folder_is_not_imported_into_itself(cli):
    write("raw/walk/1.csv", "raw/study/exported.csv")
    for key in ("imported", "unchanged"):
        found = cli.json("import", "raw", "-o", "raw/study", "--pattern", "{label}/**")
        assert (len(found[key]), found["unmatched"]) == (1, [])


def test_a_recording_from_elsewhere_is_not_replaced(cli):
    write("raw/walk/1.csv", "study/walk/1.h5")
    assert "already exists" in cli.refused(*IMPORT)


def test_a_stopped_import_leaves_whole_files_and_goes_on(cli):
    def stop(share):
        if share > 0.6:
            raise Cancelled

    write("raw/run/1.csv", "raw/walk/1.csv")
    with pytest.raises(Cancelled):
        import_study(Path("raw"), Path("study"), StudyOptions(pattern="{label}/*"), stop)
    assert [each.name for each in Path("study").rglob("*")] == ["run", "1.h5"]
    assert len(cli.json(*IMPORT)["imported"]) == 1


def test_a_file_is_no_folder(cli):
    write("a.csv")
    with pytest.raises(InputError, match="is a file"):
        import_study(Path("a.csv"), Path("study"), StudyOptions(pattern="*"))


def test_what_a_helper_cannot_do_comes_back(tmp_path):
    tasks = {"own": int, "dies": partial(os._exit, 1), "marks": (tmp_path / "x").touch, "fails": partial(int, "x")}
    helpers = Helpers(tasks | {"works": partial(int, "7")}, 1)
    wait_for(lambda: len(helpers._returned) == 2)
    assert (list(helpers.left_over()), helpers.results) == (["own", "fails", "dies"], {"works": 7, "marks": None})
