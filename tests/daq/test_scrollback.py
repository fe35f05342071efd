"""What is held in memory reads exactly as a file of the same samples does."""

import gc
import os
import weakref
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harvestbench.analysis.power import ProfileOptions, profile_recording
from harvestbench.daq import Block, Calibration, ChannelSpec, InputError, Mark, Recording, Role
from harvestbench.daq.provenance import Provenance
from harvestbench.daq.scrollback.listener import Scrollback
from harvestbench.protocols.procedures.aside import Aside
from harvestbench.protocols.procedures.live_profile import Question, look_at
from support import counts, tag_current


def scrollback_of(spec, keep_s):
    return Scrollback(
        SimpleNamespace(channels=[spec], feeds=[], simulated=True, now=lambda: 0.0), Provenance(supply_v=3), keep_s
    )


@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.integers(1, 60_000), st.booleans(), st.sampled_from([1, -2])), min_size=1, max_size=12),
    st.booleans(),
)
def test_any_blocks_read_back_exactly_after_the_oldest_are_let_go(blocks, timed):
    scrollback, random = scrollback_of(ChannelSpec("x", "A", 1e4, "int16", timed=timed), 5), np.random.default_rng(0)
    end_s, times, values, earlier = 0.0, [], [], None
    for count, gap, gain in blocks:
        times.append(end_s + 0.5 * gap + np.arange(count) / 1e4)
        block = Block(
            "x",
            random.integers(-99, 99, count, np.int16),
            times[-1][0],
            1e4,
            Calibration(gain=gain),
            times[-1] if timed else None,
            "lost" * gap,
        )
        scrollback(None, block)
        values.append(block.values())
        end_s, earlier = block.end_s, earlier or scrollback.excerpt()
    excerpt, all_times, all_values = scrollback.excerpt(), np.concatenate(times), np.concatenate(values)
    (channel,) = excerpt.channels
    assert (all_times >= end_s - 5).sum() <= channel.samples <= 5.5e4 + 8192
    kept = all_values[-channel.samples :]
    assert np.array_equal(channel.values(), kept) and np.allclose(
        channel.times(), all_times[-channel.samples :], 0, 1e-9
    )
    found = channel.statistics(channel.samples // 7)
    kept = kept[channel.samples // 7 :]
    assert (found.min, found.max, found.mean, found.seconds) == pytest.approx(
        (kept.min(), kept.max(), kept.mean(), len(kept) / 1e4)
    )
    assert len(channel.gaps) == (np.diff(channel.times()) > 0.1).sum()
    assert np.array_equal(earlier.channels[0].values(), values[0][-earlier.channels[0].samples :])


def test_a_saved_stretch_has_its_own_gaps_marks_and_supply(tmp_path):
    scrollback = scrollback_of(ChannelSpec("x", "A", 1e3), 60)
    for item in (
        Block("x", np.ones(4000, "f4"), 0, 1e3),
        Block("x", np.ones(5000, "f4"), 5, 1e3, gap="unplugged"),
        Mark("late", 6),
        Mark("early", 1),
    ):
        scrollback(None, item)
    scrollback.change_supply(2, 3.0, 1.8)
    excerpt = scrollback.excerpt()
    assert [excerpt.between(*span).about.supply_v for span in ((0, 1.5), (1, 3), (3, 9))] == [3, None, 1.8]
    excerpt.between(3, 99).save(tmp_path / "r.h5")
    with Recording(tmp_path / "r.h5") as saved:
        assert (saved.complete, saved.simulated, saved.about.supply_v, saved.end_s) == (True, True, 1.8, 7)
        assert [(gap.start_s, gap.end_s, gap.cause) for gap in saved.gaps] == [(1, 2, "unplugged")]
        assert [(mark.text, mark.time_s) for mark in saved.marks] == [("late", 3)]
    with pytest.raises(InputError, match="no sample"):
        excerpt.between(4.1, 4.9).save(tmp_path / "none.h5")


def test_samples_that_are_let_go_need_no_collector_to_free_them():
    """The window collects only every few minutes, and a PPK2 gives 55 MB in each."""
    scrollback = scrollback_of(ChannelSpec("x", "A", 5e4, role=Role.CURRENT), 60)
    scrollback(None, Block("x", tag_current(3, 5e4, 1e-7)[0].astype("f4"), 0, 5e4))
    gc.disable()
    try:
        look = look_at(scrollback.excerpt(), Question(ProfileOptions(channel="x"), 20))
        channel, profile = weakref.ref(look.excerpt.channels[0]), look.profile
        scrollback(None, Block("x", np.ones(9, "f4"), 3, 5e4))
        del look
        assert profile.kinds and channel() is None
    finally:
        gc.enable()


def test_a_look_is_the_same_in_another_process_and_if_that_dies():
    scrollback, aside = scrollback_of(ChannelSpec("x", "A", 5e4, role=Role.CURRENT), 60), Aside()
    scrollback(None, Block("x", tag_current(4, 5e4, 1e-7)[0].astype("f4"), 0, 5e4))
    excerpt, question = scrollback.excerpt(), Question(ProfileOptions(channel="x"), 2.5)
    whole = profile_recording(excerpt, ProfileOptions(start_s=1.5))
    assert aside.run(os.getpid) != os.getpid()
    there = look_at(excerpt, question, aside).profile
    assert there.mean_power_w == pytest.approx(whole.mean_power_w) and counts(there) == counts(whole)
    assert "radio" in look_at(excerpt, Question(ProfileOptions(channel="x", radio="?"), 2), aside).fault
    aside.process.kill()
    assert look_at(excerpt, question, aside).profile.to_json() == there.to_json()
