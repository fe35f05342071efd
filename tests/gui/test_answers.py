"""Harvested energy and recognition, from the window."""

import pytest

from harvestbench.daq import Recording
from harvestbench.protocols.procedures.demo import demo_bench
from wearers import write_study, write_wearer


def answer_to(user, page, name, answer=None):
    page.sheet = None
    user.click(page.buttons[name], answer)
    user.until_idle()
    assert page.sheet, user.told
    return page.sheet.document


def test_energy_balance_and_linearity(user):
    window = user.start()
    page = window.harvest
    user.go_to(page)
    user.click(page.buttons["Energy"])
    assert "Its value" in user.told
    user.fill(page.value, "470 uF")
    window.open(write_wearer(user.folder / "a.h5", 1))
    user.until(lambda: window.document.recording)
    energy = answer_to(user, page, "Energy")
    assert (
        page.view.tables[0].cells(2)[0] == max(energy["labels"], key=lambda each: each["energy_j"])["name"] == "running"
    )
    assert answer_to(user, page, "Linearity")["linear"]
    user.fill(page.fields["sample_rate"], "1 kHz")
    assert not answer_to(user, page, "Balance")["overall"]["sustained"]
    user.click(page.buttons["Save report…"], answer=user.folder / "balance.html")
    user.until_idle()
    assert "SIMULATED DATA" in (user.folder / "balance.html").read_text("utf-8")
    user.click(page.buttons["Leakage"])
    user.until(lambda: "has a dump" in user.told)


def test_a_model_is_evaluated_trained_proposes_labels_and_recognises_live(user):
    window = user.start()
    page = window.activity
    user.go_to(page)
    user.click(page.buttons["Folder…"], answer=write_study(user.folder / "study"))
    user.fill(page.window_length, "1.5 s")
    assert answer_to(user, page, "Evaluate")["macro_f1"] > 0.9
    answer_to(user, page, "Train…", user.folder / "a.model")
    window.open(path := write_wearer(user.folder / "new.h5", 7, (("running", 9),), labelled=False))
    user.until(lambda: window.document.recording)
    answer_to(user, page, "Propose labels")
    user.click(page.buttons["Recognise live"])

    user.go_to(window.review)
    user.click_row(window.review.editor.table, "running (model)")
    user.click(window.review.editor.buttons["Accept"])
    with Recording(path) as recording:
        assert [(each.name, each.origin) for each in recording.labels] == [("running", "reviewed")]

    user.go_to(window.setup)
    user.connect("Simulated shoe")
    user.click(window.record.record_button)
    user.press("3")
    user.until(lambda: window.live.analysis.recognizer.compared >= 4)
    assert (window.record.guess.activity.text(), window.live.analysis.recognizer.agreed >= 3) == ("running", True)
    assert "Agrees with you" in window.record.guess.agreement.text()


def test_intensity_workload_vard_and_adapting(user):
    window = user.start()
    page, study = window.motion, write_study(user.folder / "study")
    user.go_to(page)
    window.open(write_wearer(user.folder / "new.h5", 7))
    user.until(lambda: window.document.recording)
    assert answer_to(user, page, "Intensity")["labels"][-1]["level"] == "hyperactive"
    assert answer_to(user, page, "Calibrate")["thresholds"][0] == float(page.fields["Thresholds"].text().split(",")[0])
    assert not answer_to(user, page, "Workload")["trends"]
    user.fill(page.fields["Age"], "30")
    assert answer_to(user, page, "Workload")["trends"][0]["rank"] == "minimum"
    user.click(page.buttons["Folder…"], answer=study)
    user.fill(page.fields["Costs"], "1 uJ, 0, 0")
    vard = answer_to(user, page, "VARD")
    assert vard["energy_saved"] == pytest.approx(1 - vard["vard"]["samples"] / 8800)

    user.go_to(page := window.activity)
    user.click(page.buttons["Folder…"], answer=study)
    page.method.setCurrentText("online")
    user.fill(page.target, "s1")
    assert [each["augmented"] for each in answer_to(user, page, "Compare adapting")["cases"]] == [
        "none",
        "source",
        "both",
    ]
    assert len(answer_to(user, page, "Check by DTW")["distances"]) == 16
    answer_to(user, page, "Train…", user.folder / "a.model")
    answer_to(user, page, "Adapt it…", user.folder / "b.model")
    assert page.model.windows == (66 + 22,) * 4


def test_the_demo_shows_the_lights_and_the_workload_live(user):
    window = user.start()
    window.start_bench(demo_bench())
    user.until(lambda: window.live.session)
    page = window.record
    user.fill(page.about["subject"], "Ada\n")
    user.until(lambda: "without the age" in page.effort.workload.text())
    user.fill(page.about["age"], "41\n")
    user.click(page.record_button)
    user.press("1")
    user.until(lambda: page.effort.lit == ("red",) and "still: score" in page.effort.workload.text())
    user.press("3")
    user.until(
        lambda: page.effort.lit == ("red", "green", "yellow") and "running: score" in page.effort.workload.text()
    )
    with Recording(user.stop()) as recording:
        assert (recording.provenance["age"], "resting_heart_rate_bpm" in recording.provenance) == (41, False)
