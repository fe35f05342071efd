"""How each kind of file begins, or what it holds. Kept apart, so that only the reader that is needed is loaded."""

import re

GZIP = re.compile(rb"\x1f\x8b")
XZ = re.compile(rb"\xfd7zXZ\0")
BZIP2 = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)")
ZIP = b"PK\x03\x04"
MAT = (b"MATLAB 5.0", b"MATLAB 7.3")
OWN_MAT = b"MATLAB 5.0 MAT-file, written by harvestbench"
SCOPE_BIN = re.compile(rb"(AG|RG)\d\d")
ISF = re.compile(rb"\s*:WFM(OUT)?P", re.IGNORECASE)
JLS = b"jlsfmt\r\n"
TDMS = b"TDSm"

# The names of members of a ZIP.
WORKBOOK = re.compile(r"xl/workbook\d*\.xml")
STPM_PART = re.compile(r"(?!__MACOSX/)(.*)rawfile_(\d{1,9})\.csv", re.IGNORECASE)
PHYPHOX_META = re.compile(r"(^|/)meta/(device|time)\.csv$")

OWN_KEY = "harvestbench"  # the column, array or variable in which an export describes itself


def is_compressed(head: bytes) -> bool:
    return any(signature.match(head) for signature in (GZIP, XZ, BZIP2))
