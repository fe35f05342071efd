"""The files of harvester labs: MATLAB's, and the exports of phones, wristbands and small loggers."""

import zipfile

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from harvestbench.daq import ImportOptions, InputError, open_recording
from harvestbench.daq.formats.options import NeedsOption
from support import codes

T = np.arange(50) / 200
V = np.round(np.sin(np.arange(50)), 3)


def described(path, **options):
    with open_recording(path, ImportOptions(**options)) as recording:
        return [
            (each.name, each.unit, pytest.approx(each.rate_hz), pytest.approx(each.values().tolist()))
            for each in recording.channels
        ]


def written(tmp_path, head, form, name="a.csv"):
    rows = (form.format(n=n, t=t, v=v, ms=5 * n) for n, (t, v) in enumerate(zip(T, V, strict=True)))
    (tmp_path / name).write_text("\n".join([head, *rows, ""]), "utf-8")
    return tmp_path / name


@pytest.mark.parametrize(
    ("head", "form", "name", "factor"),
    [
        ("Time interval   :,5000.000uS\n,\nindex,CH1(mV)", "{n},{v}", "CH1", 1e-3),
        ("Sample interval (ms),5\nU (V)", "{v}", "U", 1),
        ("Sample interval,5,ms\nindex,U (V)", "{n},{v}", "U", 1),
        ("# fs = 0.2 kHz\nU (V)", "{v}", "U", 1),
        ("X,CH1,Start,Increment\nms,mV,0.0e+00,5.0e+00", "{ms:.6f},{v}", "CH1", 1e-3),
        ("X,CH1,Start,Increment\nms,V,-6.0e-02,1.0e-04", "{ms:.6f},{v}", "CH1", 1),
        ("RX Date/Time,(Board) Piezo [V]", "2021/03/14/ 10:15:00::{ms:03},{v}", "(Board) Piezo", 1),
        ("RX Date/Time,Board/Piezo (mV),", "2025/03/14 10:15:00::{ms:03},{v},", "Board/Piezo", 1e-3),
        ("time;U (V)", "2025-03-14-10:15:00.{ms:03};{v}", "U", 1),
        ("time;U (V)", "2025-03-14_10-15-00.{ms:03};{v}", "U", 1),
        ("Time (milliseconds),U (V)", "{ms},{v}", "U", 1),
    ],
)
def test_tables(tmp_path, head, form, name, factor):
    assert described(written(tmp_path, head, form)) == [(name, "V", 200, (V * factor).tolist())]


def test_a_microbits_series_have_their_own_seconds(tmp_path):
    rows = [f"{n}\t{n % 3}\t" + (f"{2 * n}\t7" if n < 10 else "\t") for n in range(40)]
    (tmp_path / "a.csv").write_text("\n".join(["sep=\t", "time (source1)\ta\ttime (source1)\tb", *rows, ""]))
    assert described(tmp_path / "a.csv", unit="none") == [
        ("a", "", 1, [n % 3 for n in range(40)]),
        ("b", "", 0.5, [7] * 10),
    ]


def test_empaticas_rows_of_start_and_rate(tmp_path):
    start = "1680686630.000000"
    acc = written(tmp_path, f"{start}, {start}, {start}\n32.000000, 32.000000, 32.000000", "{n},-32,64")
    assert described(acc)[1:] == [("y", "g", 32, [-0.5] * 50), ("z", "g", 32, [1] * 50)]
    assert described(acc, unit="g", scale=1 / 64)[2] == ("z", "g", 32, [1] * 50)
    with open_recording(acc) as recording:
        assert recording.about.started == "2023-04-05T09:23:50+00:00"
    assert described(written(tmp_path, f"{start}\n4.0", "{v}", "S1_EDA.csv")) == [("EDA", "µS", 4, V.tolist())]
    assert described(written(tmp_path, f"{start}, IBI", "{t},0.8")) == [("IBI", "s", 200, [0.8] * 50)]
    with pytest.raises(NeedsOption, match="conductance or its temperature"):
        described(written(tmp_path, f"{start}\n4.0", "{v}"))


def test_phyphoxs_zip_of_several_sensors(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.write(written(tmp_path, '"Time (s)","X (m/s^2)"', "{t:E},{v:E}"), "Accelerometer.csv")
        archive.write(written(tmp_path, '"Time (s)","X (rad/s)"', "{n:E},{v:E}"), "Gyroscope.csv")
        archive.writestr("Location.csv", '"Time (s)","Height (m)"\n')
        archive.writestr("meta/time.csv", '"event"\n"START",0.0E0,1.7E9,"2024-01-02 10:00:00.250 UTC+01:00"\n')
    assert described(path) == [("Accelerometer X", "m/s²", 200, V.tolist()), ("Gyroscope X", "rad/s", 1, V.tolist())]
    with open_recording(path) as recording:
        assert (recording.about.started, codes(recording)) == ("2024-01-02T10:00:00.250+01:00", {"unreadable"})


@pytest.mark.parametrize(
    ("variables", "name", "factor"),
    [
        ({"t": T, "v": V, "R": 1e3}, "v", 1),
        ({"time_ms": T * 1e3, "piezo_mV": V}, "piezo", 1e-3),
        ({"Fs": 200, "v": V, "v_unit": "mV"}, "v", 1e-3),
        ({"dt_ms": 5, "v": V}, "v", 1),
        ({"run": {"time": T, "signals": {"values": V}}}, "run.signals.values", 1),
        ({"data": np.array([T, V]), "S": np.c_[T[:20], T[:20] * 1j], "C": np.c_[T[:20], V[:20]]}, "data", 1),
    ],
)
def test_a_labs_own_mat(tmp_path, variables, name, factor):
    savemat(tmp_path / "a.mat", variables, do_compression=True)
    assert described(tmp_path / "a.mat", unit="V") == [(name, "V", 200, (V * factor).tolist())]


def test_a_mat_of_version_7_3(tmp_path):
    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["log/t"], file["log/u_mV"] = T[None], V[None]
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    assert described(path) == [("log.u", "V", 200, (V / 1e3).tolist())]


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"v": V}, "`rate_hz`"),
        ({"t": np.arange(50), "v": V}, "`time_unit`"),
        ({"t": T, "time": 2 * T, "v": V}, "'t' or 'time'"),
        ({"note": "none"}, "no signal"),
    ],
)
def test_a_mat_that_leaves_doubt_is_asked_about(tmp_path, variables, message):
    savemat(tmp_path / "a.mat", variables)
    with pytest.raises(InputError, match=message):
        described(tmp_path / "a.mat", unit="V")


@pytest.mark.parametrize(
    ("name", "units", "rate_hz", "samples"),
    [("2HZCD.csv", "V", 1000, 10_000), ("empatica_HR.csv", "bpm", 1, 3651), ("beam.mat", "g V V", 64, 4096)],
)
def test_real_files(real, name, units, rate_hz, samples):
    with open_recording(real / "harvester/other" / name) as recording:
        assert [(each.unit, each.rate_hz, each.samples) for each in recording.channels] == [
            (unit, rate_hz, samples) for unit in units.split()
        ]


def test_a_real_log_whose_uptime_is_stuck(real):
    with open_recording(real / "harvester/other/supercap_stuck_uptime.csv") as recording:
        assert np.ptp(recording.channels[0].times()) == pytest.approx(18_576)
