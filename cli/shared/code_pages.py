"""Plain forms of the signs that a stream's code page lacks."""

import codecs
import sys
import unicodedata

_HANDLER = "harvestbench.plain"
_PLAIN = {
    **{"µ": "u", "μ": "u", "Μ": "M", "Ω": "ohm", "°": "deg", "²": "^2", "³": "^3", "⁹": "^9", "½": "1/2"},
    **{"≥": ">=", "≤": "<=", "≈": "~", "≠": "!=", "±": "+/-", "−": "-", "×": "x", "÷": "/", "·": ".", "∞": "inf"},
    **{"β": "beta", "τ": "tau", "σ": "sigma", "ω": "omega", "Δ": "delta", "Σ": "sum", "√": "sqrt", "∫": "integral of "},
    **{"…": "...", "–": "-", "—": "--", "─": "-", "“": '"', "”": '"', "‘": "'", "’": "'", "′": "'"},
    **{"→": "->", "←": "<-", "↑": "^", "●": "*", "✓": "ok", "✗": "x", "⚠": "!", "§": "$"},
}


def fall_back_to_plain_signs() -> None:
    """For all that is printed from now on, by whatever means."""
    codecs.register_error(_HANDLER, _instead)
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors=_HANDLER)


def as_printed(text: str) -> str:
    """What stdout will show, for measuring a column."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    if text.isascii() or codecs.lookup(encoding).name.startswith("utf"):
        return text

    def shown(sign: str) -> str:
        # East Asian code pages have some of our signs, but twice as wide as they are measured.
        size = len(sign.encode(encoding, "ignore"))
        return sign if size == 1 or (size and sign not in _PLAIN) else _plain(sign)

    return "".join(map(shown, text))


def _plain(sign: str) -> str:
    parts = unicodedata.normalize("NFKD", sign)  # é is an e and an accent
    bare = "".join(_PLAIN.get(each, each) for each in parts if not unicodedata.combining(each))
    return _PLAIN.get(sign) or (bare if bare.isascii() else "?")


def _instead(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_plain, error.object[error.start : error.end])), error.end
