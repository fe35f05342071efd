"""Files that are recognised only to say how to convert them."""

import re
import zlib
from contextlib import suppress
from pathlib import Path

from ..errors import InputError

_UNPACK = "Unpack it, and import its files or their folder."
_KINDS = (
    (rb"\xd0\xcf\x11\xe0", "an older Excel workbook or another Office file", "Save it as .xlsx or CSV."),
    (rb"(?s).{257}ustar[\0 ]", "a tar archive", _UNPACK),
    (rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "packed with 7-Zip, RAR or Zstandard", _UNPACK),
    (rb"\x89HDF\r\n", "a packed HDF5 file", "Unpack it first."),
    (rb"(?s)<\?xml.{0,300}<dlog>", "a Keysight power analyser's binary data log", "Export it as CSV."),
)


def refuse_if_known(path: Path, head: bytes) -> None:
    for signature, kind, remedy in _KINDS:
        if re.match(signature, head):
            raise InputError(f"{path} is {kind}, which harvestbench does not read.", remedy)
    if _is_older_ppk(head):
        raise InputError(
            f"{path} is in Nordic's older .ppk format, which harvestbench does not read.",
            "Load it in version 4 of the Power Profiler app (nRF Connect for Desktop), which writes a .ppk2 file "
            "beside it, or export it from that app as CSV.",
        )


def _is_older_ppk(head: bytes) -> bool:
    """It has no signature: it is a bare deflate stream that begins with the app's settings."""
    with suppress(zlib.error):
        return bool(
            re.search(rb"samplingTime|samplesPerSecond", zlib.decompressobj(-zlib.MAX_WBITS).decompress(head, 4096))
        )
    return False
