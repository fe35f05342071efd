import copy
import gzip
import io
import json
from functools import partial

import pytest

import playback
from hands import STREAMS, all_at_once, on_scope, on_stream, square
from harvestbench.instruments.models.scopes import SCOPES
from harvestbench.instruments.sim import Fault, Faults
from players import Exchange, Script
from support import ROOT

SENT_IN = sorted((ROOT / "tests/data/transcripts").glob("*.jsonl*"))


def scope_transcript(model, **rig):
    on_scope(model, square(3), wire=(wire := io.StringIO()), **rig)
    return wire.getvalue()


def recorded_and_played(record):
    (saved,) = playback.parse(record())
    assert playback.has_wire(saved)
    playback.play(saved)
    return saved.result


@pytest.mark.slow
def test_every_model_plays_back():
    jobs = {each.name: partial(scope_transcript, each.name) for each in SCOPES}
    jobs |= {name: lambda name=name: on_stream(name, gain=1.2)[1] for name in STREAMS}
    jobs["skipped"] = lambda: on_stream("ni-daq", answers=["done", "skip"])[1]
    jobs["refusal"] = lambda: on_stream("ni-daq", changes={"rate": 1e7})[1]
    jobs["unplugged"] = partial(scope_transcript, "rigol-ds1000z", faults=Faults([Fault("unplug")]))
    for name, future in all_at_once({name: partial(recorded_and_played, job) for name, job in jobs.items()}).items():
        assert future.result()["fault"] is (name in ("refusal", "unplugged")), name


@pytest.mark.parametrize("path", SENT_IN or [None], ids=lambda path: path.name if path else "none yet")
def test_the_transcripts_that_users_sent(path):
    for saved in playback.read(path) if path else []:
        if playback.has_wire(saved):
            playback.play(saved)


@pytest.fixture(scope="module")
def rigol():
    return scope_transcript("rigol-ds1000z")


def test_the_commands_file_plays_back_packed_and_keeps_the_released_keys(cli, tmp_path):
    cli.ok("doctor", ROOT / "examples/benches/scope-shunt.toml", "--self-test", "--transcript", "wire.jsonl")
    data = (tmp_path / "wire.jsonl").read_bytes()
    lines = [json.loads(line) for line in data.splitlines()]
    assert {tuple(line) for line in lines if "sent" in line or "received" in line} == {
        ("instrument", "t", "sent"),
        ("instrument", "t", "received"),
    }
    (packed := tmp_path / "wire.jsonl.gz").write_bytes(gzip.compress(data))
    playback.play(*playback.read(packed))


def test_another_command_sample_or_verdict_is_noticed(rigol):
    (saved,) = playback.parse(rigol)
    command, sample, verdict = (copy.deepcopy(saved) for _ in range(3))
    next(line for line in command.steps[0].wire if "PROB " in line.get("sent", ""))["sent"] = ":CHAN1:PROB 1\n"
    block = max(sample.steps[0].wire, key=lambda line: len(line.get("received", "")))
    block["received"] = block["received"][:99] + "\x01" + block["received"][100:]
    verdict.result["checks"][0]["verdict"] = "fail"
    for changed, words in ((command, "The driver sent"), (sample, "samples differ"), (verdict, "fail")):
        with pytest.raises(AssertionError, match=words):
            playback.play(changed)


def test_a_transcript_without_settings_or_an_end_is_refused(rigol):
    with pytest.raises(AssertionError, match="not of a self-test"):
        playback.parse('{"instrument": "scope", "t": 0.1, "sent": "*IDN?\\n"}\n')
    with pytest.raises(AssertionError, match="cut short"):
        playback.parse("\n".join(rigol.split("\n")[:9]))


@pytest.mark.parametrize("polls", [1, 3, 8])
def test_the_number_of_status_polls_may_differ(polls):
    def exchange(sent, reply):
        return Exchange(sent, 0, [(0, reply)])

    script = Script([*[exchange(b"STAT?", b"STOP")] * 3, exchange(b"DATA?", b"#11x")], polls=True)
    for sent in [b"STAT?"] * polls + [b"DATA?"]:
        script.play(*next(each for each in script.acceptable() if each[0].sent == sent))
    assert script.left == []
