import math

import pytest

from harvestbench.daq import InputError, LabelLog
from harvestbench.protocols import Bench, Session
from harvestbench.protocols.procedures.guided import ProtocolRun
from harvestbench.protocols.procedures.plan import Protocol
from harvestbench.protocols.procedures.study import survey_study
from support import ROOT

TWO_STEPS = """
lead_in = "2 s"
rest = "3 s"
[[step]]
activity = "walking"
duration = "10 s"
[[step]]
activity = "running"
duration = "0.25 min"
"""


@pytest.fixture
def load(tmp_path):
    def loader(text=TWO_STEPS):
        (tmp_path / "p.toml").write_text(text)
        return Protocol.load(tmp_path / "p.toml")

    return loader


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ([], [("walking", 2, 12), ("running", 15, 30)]),
        ([("pause", 5), ("pause", 9)], [("walking", 2, 5), ("walking", 9, 16), ("running", 19, 34)]),
        ([("skip", 5)], [("walking", 2, 5), ("running", 8, 23)]),
        ([("redo", 20)], [("walking", 2, 12), ("running", 23, 38)]),
        ([("redo", 13)], [("walking", 15, 25), ("running", 28, 43)]),
        ([("pause", 4), ("pause", 5), ("redo", 6)], [("walking", 8, 18), ("running", 21, 36)]),
    ],
)
def test_labels_fall_on_the_planned_times(load, keys, expected):
    labels = LabelLog()
    run = ProtocolRun(load(), labels, 0, lambda *_: None)
    for key, at_s in keys:
        getattr(run, key)(at_s)
    run.advance(1000)
    assert [(each.name, each.start_s, each.end_s) for each in labels.labels()] == expected


def test_shuffling_follows_the_seed_and_keeps_each_round_whole(load):
    def order(seed):
        stages = load(f"shuffle = true\nrepeats = 8\nseed = {seed}\n{TWO_STEPS}").stages()
        return [stage.activity for stage in stages if stage.activity]

    assert order(1) == order(1) != order(2)
    assert all({*order(1)[first : first + 2]} == {"walking", "running"} for first in range(0, 16, 2))


@pytest.mark.parametrize(("name", "encoding"), [("ходьба", "cp1251"), ("走路", "gbk"), ("ウォーク", "cp932")])
def test_names_in_an_unknown_code_page_are_not_garbled(tmp_path, name, encoding):
    (path := tmp_path / "p.toml").write_text(TWO_STEPS.replace("walking", name), encoding)
    with pytest.raises(InputError, match="Save it as UTF-8"):
        Protocol.load(path)
    path.write_text(f"# {name}{TWO_STEPS}", encoding)
    assert Protocol.load(path).step[0].activity == "walking"


def test_a_wrong_protocol_names_the_key(load):
    with pytest.raises(InputError, match=r"step\[1\].duration"):
        load(TWO_STEPS.replace("10 s", "10 V"))


@pytest.mark.slow
def test_a_shipped_protocol_runs_headless_and_completes_its_subject(cli, tmp_path):
    bench, owed = ROOT / "protocols/procedures/data/demo.toml", Protocol.load("capsense").takes()
    (tmp_path / "shoe.toml").write_text(bench.read_text("utf-8").partition('[[instrument]]\nname = "daq"')[0], "utf-8")
    common = ("record", "shoe.toml", "--protocol", "capsense", "--speed", "20")
    with Session(Bench.load("shoe.toml"), speed=math.inf) as session:  # so that a busy computer loses no take
        session.connect().record("a.h5", provenance={"subject": "A"}, protocol=Protocol.load("capsense")).wait()
    cli.ok(*common, "-o", "b.h5", "--subject", "B", "--duration", "40s")
    (tmp_path / "c.h5").write_text("not a recording")
    study = survey_study(tmp_path, owed)
    assert study.missing("A") == {}
    assert 0 < sum(study.missing("B").values()) < sum(owed.values())
    assert (len(study.unreadable), study.simulated) == (1, {"A", "B"})
