"""Keras is an extra and slow to load, so it is asked for only when a network is needed."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from ...daq.errors import InputError
from ...daq.extras import how_to_install

if TYPE_CHECKING:
    from .architecture import Architecture


def require_keras() -> Callable[[str, int, int, int], "Architecture"]:
    try:
        from .architecture import architecture
    except ImportError as error:
        raise InputError(f"The networks need Keras 3 on JAX: {error}.", how_to_install("deep")) from error
    return architecture
