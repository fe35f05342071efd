import pytest

from harvestbench.daq import InputError
from harvestbench.protocols import Bench
from support import ROOT

BENCH = """
supply = "3 V"
subject = "Zoë"
[[instrument]]
model = "rigol-ds1000z"
resource = "TCPIP::scope::5555::SOCKET"
[[instrument.channel]]
name = "current"
role = "current"
shunt = "10 ohm"
range = ["-100 µA", "2 mA"]
"""


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "b.toml").write_bytes(text.encode(encoding))
    return Bench.load(tmp_path / "b.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "spelling",
    [
        ("", ""),
        ("\n", "\r\n"),
        ("10 ohm", "0,01 kOhm"),
        ("µA", "uA"),
        ('role = "current"', 'Role = " Current"'),
        ('"3 V"', "3"),
    ],
)
def test_any_encoding_and_spelling(tmp_path, encoding, spelling):
    bench = load(tmp_path, BENCH.replace(*spelling), encoding)
    channel = bench.instrument[0].channel[0]
    assert (bench.supply, bench.subject, channel.shunt, channel.value_unit) == (3, "Zoë", 10, "A")
    assert channel.reading_range == pytest.approx((-1e-3, 0.02))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("shunt =", "shnut =", r"instrument\[1\].channel\[1\]: unknown key 'shnut'. Did you mean 'shunt'"),
        ('"10 ohm"', '"10 V"', r"instrument\[1\].channel\[1\].shunt: '10 V' is not a value in ohm"),
        ('"10 ohm"', "-1", "shunt: it should be greater than 0"),
        ('"10 ohm"', "true", "shunt: True is not a number"),
        ('"2 mA"', '"2 V"', "range: '2 V' is not a value in A"),
        ('shunt = "10 ohm"', "", "needs the key shunt"),
        ('name = "current"', "", r"instrument\[1\].channel\[1\].name is missing"),
        ("rigol-ds1000z", "rigol", "key model: There is no model 'rigol'. Choose one of: rigol-ds1000z"),
        ('role = "current"', 'role = "amps"', "role: it should be 'piezo'"),
        ("resource =", "# ", "key resource"),
        ("range =", "# ", "key range is missing"),
        ('"3 V"', "3 V", "line 2.*straight quotes"),
        ("[[instrument]]", "[instrument]", "instrument: write it as a list"),
    ],
)
def test_a_wrong_bench_file_names_the_key(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message) as caught:
        load(tmp_path, BENCH.replace(old, new))
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("path", sorted((ROOT / "examples/benches").glob("*.toml")), ids=lambda path: path.name)
def test_the_example_benches_load(path):
    assert Bench.load(path).instrument[0].channel
