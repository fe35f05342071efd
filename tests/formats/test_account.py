"""What was assumed is said, and a typed file that cannot be read is refused for its real cause."""

import json

import pytest

from harvestbench.daq import InputError, read_labels
from harvestbench.daq.text import read_text

TABLE = "Bench 3\nt,I (mA),U,note\n" + "".join(f"{n / 10},{'?' if n == 4 else 1.5},3,ok\n" for n in range(20))


def test_import_and_info_say_how_the_file_was_read(cli, tmp_path):
    (tmp_path / "a.csv").write_text(TABLE)
    said = " ".join(cli("import", "a.csv", "-o", "a.h5", "--unit", "V").out.split())
    for words in (
        "Time from column 1 (t), in s (assumed",
        "Rate 10 S/s",
        "I: mA, from its heading",
        "U: V, from the user",
        "columns of text: 1, first 'column 4 (note): ok'",
    ):
        assert words in said
    left_out = json.loads(cli("info", "a.h5", "--json").out)["provenance"]["reading"]["left_out"]
    assert {"what": "lines above the table", "count": 1, "example": "Bench 3"} in left_out
    assert {"what": "rows with a cell that is no number", "count": 1, "example": "0.4,?,3,ok"} in left_out


def test_a_typed_file_with_a_stray_byte_is_refused_with_its_line(tmp_path):
    (tmp_path / "bench.toml").write_bytes('place = "Zürich, Genève"\n'.encode() + b'range = "5 \xffmA"\n')
    with pytest.raises(InputError, match="line 2"):
        read_text(tmp_path / "bench.toml")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("was,von,bis\nwalk,1,2", "none of the headings .* is the name or the start"),
        ("name,end\nwalk,2", "is the start"),
        ("name start end\nwalk 1 2", "not split into columns"),
        ("name,start,end\nwalk,1,5,2,5", "5 cells for 3 columns"),
        ("name,start_frame,end_frame\nwalk,100,200", "does not count in seconds"),
        ("name,start,end\nwalk,2024-01-02 10:00:00,", "a date or a time of day"),
        ("name;start (ms);end (ms)\nwalk;1,500;2,500", "decimals or thousands"),
        ("name,start,end\nwalk,1,2\nrun,2,3\nTotal,3,5", "sums of the columns"),
        ("name,start,end\n,1,2", "lacks a name"),
        ("name,start,end\nwalk,1,soon", "the end 'soon' is not a time"),
    ],
)
def test_a_label_tables_fault_is_named(tmp_path, text, cause):
    (tmp_path / "labels.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_labels(tmp_path / "labels.csv")


def test_a_negative_time_in_minutes_is_negative_throughout(tmp_path):
    (tmp_path / "labels.csv").write_text("name,start,end\nwalk,-1:30,-0:30")
    assert [(each.start_s, each.end_s) for each in read_labels(tmp_path / "labels.csv")] == [(-90, -30)]
