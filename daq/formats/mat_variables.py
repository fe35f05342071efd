"""The variables of a MATLAB file, with those inside structs under names such as `data.time`."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from . import signatures
from .binary import damaged

MOST_NUMBERS = 1 << 27  # they are held in memory
_DEEPEST = 4
_NUMERIC_CLASSES = ("double", "single", "logical", "int", "uint")
Variable = np.ndarray | list[str] | None  # numbers in two dimensions or more, lines of text, or anything else


def load(path: Path, head: bytes) -> dict[str, Variable]:
    try:
        with warnings.catch_warnings(action="ignore"):
            return dict(_from_hdf5(path) if head.startswith(signatures.MAT[1]) else _from_level_5(path))
    except InputError:
        raise
    except Exception as error:  # both libraries raise whatever their parsing happens to meet
        raise damaged(path, str(error)[:100] or type(error).__name__) from error


def _check_size(path: Path, numbers: float) -> None:
    if numbers > MOST_NUMBERS:
        raise InputError(
            f"{path} holds {numbers:,.0f} numbers; the limit is {MOST_NUMBERS:,}.", "Save fewer variables, or a part."
        )


def _from_level_5(path: Path) -> Iterator[tuple[str, Variable]]:
    from scipy.io import loadmat, whosmat

    def flattened(name: str, value: Any, depth: int) -> Iterator[tuple[str, Variable]]:
        if type(value) is not np.ndarray or depth > _DEEPEST:
            yield name, None
        elif value.dtype.names and value.size <= 64:
            for number, item in enumerate(value.flat, 1):
                for key in value.dtype.names:
                    yield from flattened(name + f"({number})" * (value.size > 1) + f".{key}", item[key], depth + 1)
        elif value.dtype.kind == "U":
            yield name, [str(line).strip() for line in value.flat]
        else:
            yield name, value if value.dtype.kind in "biufc" else None

    with path.open("rb") as file:
        _check_size(path, sum(np.prod(shape, dtype=float) for _, shape, _ in whosmat(file)))
        for name, value in loadmat(file).items():
            if not name.startswith("__"):
                yield from flattened(name, value, 0)


def _from_hdf5(path: Path) -> Iterator[tuple[str, Variable]]:
    import h5py

    def datasets(group: Any, prefix: str, depth: int) -> Iterator[tuple[str, Any]]:
        for key in group:
            if key.startswith("#") or not isinstance(group.get(key, getlink=True), h5py.HardLink):
                continue
            if isinstance(item := group[key], h5py.Dataset):
                yield prefix + key, None if item.is_virtual or item.external else item
            elif depth < _DEEPEST and "MATLAB_sparse" not in item.attrs:
                yield from datasets(item, f"{prefix}{key}.", depth + 1)
            else:
                yield prefix + key, None

    with h5py.File(path, "r") as file:
        found = list(datasets(file, "", 0))
        _check_size(path, sum(item.size for _, item in found if item is not None))
        for name, item in found:
            kind = "" if item is None or "MATLAB_empty" in item.attrs else item.attrs.get("MATLAB_class", b"double")
            kind = kind.decode() if isinstance(kind, bytes) else str(kind)
            if item is None or not kind.startswith(("char", *_NUMERIC_CLASSES)):
                yield name, None
                continue
            value = np.atleast_2d(item[()]).T  # MATLAB stores columns first
            if kind == "char":
                yield name, ["".join(map(chr, row)).strip() for row in value]
            else:
                yield name, value["real"] + 1j * value["imag"] if value.dtype.names else value
