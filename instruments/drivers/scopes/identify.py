"""Picks the model from a scope's answer to *IDN?."""

import re

from ....daq.errors import InstrumentError
from ...models.catalogue import all_models
from ...models.scope import ScopeModel


def is_identity(reply: str) -> bool:
    return bool(re.match(r"(\*IDN )?[A-Za-z][\w .&-]*,[A-Za-z0-9][^,]*,[^,]*,", reply)) and reply.isprintable()


def identify(identity: str) -> tuple[ScopeModel, str]:
    """The entry that fits, and the scope's own name for its model."""
    vendor, product, *_ = (field.strip().upper() for field in f"{identity},".split(","))
    scopes = [model for model in all_models() if isinstance(model, ScopeModel)]
    for model in scopes:
        if re.search(model.identity, f"{vendor},{product}"):
            return model, product
    raise InstrumentError(
        f"There is no driver for {identity[:100]!r}.",
        f"The supported scopes are {', '.join(each.name for each in scopes)}. Files that it saves can be imported.",
    )
