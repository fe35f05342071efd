"""The quick parsers give what `float` gives, bit for bit, and what the careful way gives, word for word."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harvestbench.daq import InputError, open_recording
from harvestbench.daq.formats.table import quick, reader
from harvestbench.daq.formats.table.cells import Dialect
from harvestbench.daq.formats.table.frame import Wanted
from harvestbench.daq.formats.table.parsers import general, long, short
from harvestbench.daq.formats.table.parsers.digits import read_numbers
from harvestbench.daq.formats.table.parsers.spans import find_spans
from harvestbench.daq.text import line_chunks

FORMS = ["%.3f", "%+09.4f", "%9.2f", "%d", "%g", "%.9g", "%.4e", "%+.8E", "%.11f"]
DIALECTS = [Dialect(","), Dialect(";", ","), Dialect("\t"), Dialect("\t", ",")]
BOTH = Wanted((0, 1), (), ())


def bits(values):
    return np.array(values, np.float64).view(np.uint64).tolist()


def in_words(cells):
    """The values, and which of them are void, of a column beside another."""
    data = "".join(f"{cell},1\n" for cell in cells).encode()
    columns = find_spans(memoryview(data), data[: data.index(b"\n") + 1], ord(","))
    return read_numbers(columns[0], ".", exponents=True)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("dialect", DIALECTS[:2])
@pytest.mark.parametrize("spread", [0, 3])
def test_each_parser_reads_what_instruments_write_exactly(form, dialect, spread, monkeypatch):
    """With no spread, all lines have the same widths."""
    monkeypatch.setattr(long, "_CELLS_AT_ONCE", 500)
    draw = np.random.default_rng(0)
    values = draw.uniform(1, 9, (1500, 2)) * 10.0 ** draw.integers(-2 * spread, spread + 1, (1500, 2))
    values *= draw.choice([-1, 1], values.shape) if spread else -1
    cells = [[form % value for value in row] for row in values]
    text = "".join(dialect.delimiter.join(row).replace(".", dialect.decimal) + "\n" for row in cells).encode()
    frames = [parser.parse(text, dialect, 2, {0, 1}, BOTH) for parser in (short, long)]
    frames.append(long.parse(text.replace(b"\n", b"\r\n"), dialect, 2, {0, 1}, BOTH))
    quoted = "".join(dialect.joined([f'"{cell}"' for cell in row]) + "\n" for row in cells)
    frames.append(long.parse(quoted.replace(".", dialect.decimal).encode(), dialect, 2, {0, 1}, BOTH))
    frames.append(general.parse(text, dialect, 2, {0, 1}, look_for_missing=False))
    for frame in frames:
        for index in (0, 1):
            assert bits(frame[index]) == bits([float(row[index]) for row in cells])


def test_the_edges_of_exactness():
    exact = ["-0", "-0.0", "+.5", "5.", "1e22", "1E-22", "9007199254740992", "0.00000000000000001", " -1e+005", "1e0"]
    beyond = ["1e23", "1e-23", "9007199254740993", "0.9007199254740993", "18446744073709551617", "1e99999999", "nan"]
    spoilt = ["-", ".", "-.", "e5", "1e", "1e+", "1e1e1", "1e1.5", "1.2.3", "1.23456789.1", "--1", "1-", "1 2", "1é"]
    values, void = in_words([*exact, "", " ", *beyond, *spoilt])
    assert void.tolist() == [False] * (len(exact) + 2) + [True] * (len(beyond) + len(spoilt))
    assert bits(values[: len(exact)]) == bits(list(map(float, exact)))
    assert np.isnan(values[len(exact) : len(exact) + 2]).all()


@pytest.mark.parametrize("rows", [1, 3, 3000])
def test_any_cell_is_read_as_float_reads_it_or_not_at_all(rows):
    """A few rows often share a length or a form, which takes other ways through the parser."""
    draw, read = random.Random(rows), 0
    for _ in range(max(600 // rows, 10)):
        alphabet = "0123456789" * draw.choice([1, 4]) + "...eE+-- /:x"
        lengths = draw.choice([range(1, 6), range(1, 22), [draw.randint(1, 20)]])
        cells = ["".join(draw.choices(alphabet, k=draw.choice(lengths))) for _ in range(rows)]
        values, void = in_words(cells)
        kept = [float(cells[row].strip() or "nan") for row in np.flatnonzero(~void)]
        assert bits(values[~void]) == bits(kept)
        read += len(kept)
    assert read > 50


@pytest.mark.parametrize(
    "lines", [b"1\n2,3,4\n", b"1,2,3\n4\n", b"12,\n\n,,\n", b"1,2\r\n", b"1\r,2\n", b"1,2\n\n", b"1,x\n", b"1,1_0\n"]
)
def test_lines_out_of_step_are_left_to_others(lines):
    around = b"1,2\n" * 1000
    for parser in (long, short) if b"\r" not in lines and lines != b"1,2\n\n" else (long,):
        assert parser.parse(around + around, Dialect(","), 2, {0, 1}, BOTH)
        assert parser.parse(around + lines + around, Dialect(","), 2, {0, 1}, BOTH) is None


@pytest.mark.parametrize("line", [b'"1,2"\n', b'",2\n', b'"1"1",2\n', b'"1,2\n', b'"1","\n'])
def test_a_stray_quote_is_left_to_others_even_in_a_column_that_is_not_wanted(line):
    around = b'"1",2\n' * 1000
    for index in (0, 1):
        assert long.parse(around + around, Dialect(","), 2, {index}, Wanted((index,), (), ()))
        assert long.parse(around + line + around, Dialect(","), 2, {index}, Wanted((index,), (), ())) is None


def outcome(path):
    try:
        with open_recording(path) as recording:
            channels = [(each.name, bits(each.values()), bits(each.times())) for each in recording.channels]
            marks = [(mark.text, mark.time_s) for mark in recording.marks]
            return channels, marks, recording.gaps, recording.warnings, recording.about.reading
    except InputError as error:
        return str(error)


@pytest.fixture
def in_pieces(monkeypatch):
    monkeypatch.setattr(reader, "_HEAD_ROWS", 15)
    monkeypatch.setattr(reader, "line_chunks", lambda *file, **how: line_chunks(*file[:2], 400, **how))


CELLS = ["", " ", "nan", "NaN", "N/A", "-0", "1e-30", "0.12345678901234567", "9.9E37", "x", '"1"', "1 2", "1e", "1_0"]
LINES = ["", "# a remark", "the board was reset", "0.5"]


@pytest.mark.usefixtures("in_pieces")
def test_the_quick_ways_and_the_careful_way_agree(tmp_path):
    @settings(max_examples=30, deadline=None, derandomize=True, database=None)
    @given(
        dialect=st.sampled_from(DIALECTS),
        forms=st.lists(st.sampled_from(FORMS), min_size=1, max_size=3),
        end=st.sampled_from(["\n", "\r\n", "\r"]),
        cells=st.dictionaries(st.integers(20, 89), st.sampled_from(CELLS), max_size=3),
        lines=st.dictionaries(st.integers(20, 70), st.sampled_from(LINES), max_size=2),
        cut=st.integers(0, 6),
    )
    def check(dialect, forms, end, cells, lines, cut):
        draw = random.Random(0)
        rows = [[f"{row / 100:.2f}", *(form % draw.gauss(0, 50) for form in forms)] for row in range(90)]
        for row, cell in cells.items():
            rows[row][row % len(rows[row])] = cell
        for row, line in lines.items():
            rows[row] = [line]
        headings = ["time (s)", *(f"{name} (V)" for name, _ in zip("abc", forms, strict=False))]
        text = "".join(dialect.joined(row).replace(".", dialect.decimal) + end for row in [headings, *rows])
        (path := tmp_path / "table.csv").write_bytes(text[: len(text) - cut].encode())
        with pytest.MonkeyPatch.context() as patch:
            by_python = outcome(path)
            for module, name in ((quick, "_LONG_BYTES"), (quick, "_SHORT_BYTES"), (quick, "_REST_AFTER_A_MISS")):
                patch.setattr(module, name, 0)
            patch.setattr(long, "_FEWEST_ROWS", 0)
            by_numpy_and_pandas = outcome(path)
            patch.setattr(quick.QuickReader, "parse", lambda *_: None)
            assert by_python == by_numpy_and_pandas == outcome(path)

    check()


@pytest.mark.usefixtures("in_pieces")
def test_a_column_may_begin_and_end_while_later_lines_are_being_parsed(tmp_path):
    rows = [f"{row / 100:.2f},1.5,{'2.5' * (100 <= row < 105)}\n" for row in range(300)]
    (path := tmp_path / "table.csv").write_text("time (s),a (V),b (V)\n" + "".join(rows))
    with open_recording(path) as recording:
        assert [each.values().tolist() for each in recording.channels] == [[1.5] * 300, [2.5] * 5]
