"""Picks the dialect from a scope's answer to *IDN?."""

import re

from ....daq.errors import InstrumentError
from ...models import SCOPES
from .dso3000 import Dso3000
from .keysight import Keysight
from .rigol import Rigol
from .scope import Scope
from .siglent import Siglent
from .tektronix import OlderTektronix, Tektronix

_FAMILIES: tuple[tuple[str, str, str, type[Scope]], ...] = (
    ("RIGOL", r"(DS|MSO)1\d{3}Z", "rigol-ds1000z", Rigol),
    ("AGILENT", r"DSO3\d{3}A", "agilent-dso3000", Dso3000),
    ("AGILENT|KEYSIGHT", r"(DSO|MSO|EDU)-?X ?\d{4}|(DSO|MSO)[567]\d{3}[ABL]", "keysight-infiniivision", Keysight),
    ("TEKTRONIX", r"(TDS ?[123]|TPS ?2|TBS ?1)\d{3}(?!\d)(?!(?<=TBS1\d{3})C)", "tektronix", OlderTektronix),
    ("TEKTRONIX", r"(TBS|MSO|DPO|MDO) ?\d", "tektronix", Tektronix),
    ("SIGLENT", r"SDS1\d{3}X(-E|-U|-C|\+)?$", "siglent-sds1000x", Siglent),
)


def is_identity(reply: str) -> bool:
    return bool(re.match(r"(\*IDN )?[A-Za-z][\w .&-]*,[A-Za-z0-9][^,]*,[^,]*,", reply)) and reply.isprintable()


def identify(identity: str) -> tuple[str, type[Scope], str]:
    """The name of the driver, its dialect, and the scope's own model name."""
    vendor, model, *_ = (field.strip().upper() for field in f"{identity},".split(","))
    for vendors, models, name, dialect in _FAMILIES:
        if re.search(vendors, vendor) and re.match(models, model):
            return name, dialect, model
    raise InstrumentError(
        f"There is no driver for {identity[:100]!r}.",
        f"The supported scopes are {', '.join(SCOPES)}. Files that it saves can still be imported.",
    )
