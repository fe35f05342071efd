import math

import pytest

from harvestbench.analysis.harvest.load_names import label_at, load_in, parse_load, parse_loads
from harvestbench.analysis.harvest.load_table import is_load_table, read_load_table
from harvestbench.daq import InputError


@pytest.mark.parametrize(
    ("ohm", "spellings"),
    [
        (4700, ("4700", "4.7k", "4,7 K", "4k7", "4.7 kΩ", "4.7 kOhm", "4 700", "4'700", "4.7E+03", "4,700.0", "4700R")),
        (1e6, ("1M", "1 MΩ", "1 Mohm", "1meg", "1,000,000", "1.000.000", "1 megohm")),
        (math.inf, ("open", "Open circuit", "OC", "inf", "∞")),
    ],
)
def test_a_resistor_as_people_write_it(ohm, spellings):
    assert [parse_load(each) for each in spellings] == [ohm] * len(spellings)
    assert load_in(label_at("stairs, 2 up", ohm)) == ("stairs, 2 up", ohm)


def test_lists_and_labels():
    assert parse_loads("100,220, 4.7k,open") == parse_loads("100; 220; 4,7k; open") == [100, 220, 4700, math.inf]
    with pytest.raises(InputError, match="one resistor or two"):
        parse_loads("1k, 4,7k")
    labels = ("10k", "tap 4,7 kΩ", "walking", "take 2", "run 400 m", "5k run")
    assert list(map(load_in, labels)) == [("", 1e4), ("tap", 4700), *[None] * 4]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("file,load_ohm\nraw/a.csv,4700\nraw/b.csv,1e6", "utf-8-sig"),
        ('file,load\n,(Ω)\nraw/a.csv,"4,700"\nraw/b.csv,"1,000,000"\nTotal,"1,004,700"\n', "utf-8"),
        ("file;load\n-;kOhm\nraw/a.csv;4,700\nraw/b.csv;1.000,0\n", "cp1252"),
        ("sep=;\r\nFile;Load (kΩ);Note\r\n\r\nraw\\a.csv;4,7;x\r\n;;\r\nRAW\\B.CSV;1 MΩ;\r\n", "utf-16"),
        (
            'My sweep\n\n"R [Ohm]"\t"File name"\n# first day\n4k7\t./raw/a.csv\n1M\traw/b.csv\n4700\traw/a.csv\n',
            "utf-8",
        ),
    ],
)
def test_a_table_as_people_save_it(tmp_path, text, encoding):
    (tmp_path / "raw").mkdir()
    files = [tmp_path / "raw" / name for name in ("a.csv", "b.csv")]
    for each in files:
        each.write_text("time,load\n0,1\n")
    (table := tmp_path / "t.csv").write_bytes(text.encode(encoding))
    rows = read_load_table(table)
    assert [each.load_ohm for each in rows] == [4700, 1e6]
    assert all(row.path.samefile(file) for row, file in zip(rows, files, strict=True))
    assert (is_load_table(table), is_load_table(files[0])) == (True, False)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("file,load_ohm\na.csv,4,7k", "line 2: it has 3 cells"),
        ("file;load_ohm\na.csv;4.700", "decimals or thousands"),
        ('file,load_ohm\na.csv,"4,700"', "decimals or thousands"),
        ("file,load_ohm\na.csv,1 mohm", "milli or mega"),
        ("file,load_ohm\na.csv,-5", "below zero"),
        ("file,load_ohm\na.csv,nan", "not a resistance"),
        ("file,load_ohm\na.csv,", "lacks the load"),
        ("file,load_ohm\na.csv,1\na.csv,2", "line 3: a.csv is listed with two loads"),
        ("file,load_ohm\n", "lists no files"),
        ("time,volts\n0,1", "not a table of loads"),
    ],
)
def test_what_is_in_doubt_is_refused(tmp_path, text, words):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read_load_table(tmp_path / "t.csv")
