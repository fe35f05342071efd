from pathlib import Path
from typing import Annotated

import typer

from ..shared.options import Force

_INSTALLED = Path(__file__).resolve().parents[2] / "examples"
_KINDS = (".ino", ".md", ".py", ".sh", ".toml")


def examples(
    folder: Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="Where they go.")] = Path("examples"),
    force: Force = False,
) -> None:
    """Copy out the example benches, the Arduino sketch and the other files that the guides name."""
    from ...daq.files import check_output, make_folder, whole_file
    from ..shared.output import say

    sources = (path for path in sorted(_INSTALLED.rglob("*")) if path.suffix in _KINDS)
    wanted = {folder / path.relative_to(_INSTALLED): path.read_bytes() for path in sources}
    lacking = {path: words for path, words in wanted.items() if not (path.is_file() and path.read_bytes() == words)}
    for path in filter(Path.exists, lacking):
        check_output(path, force=force)
    for path, words in lacking.items():
        make_folder(path.parent)
        with whole_file(path, force=force) as scratch:
            scratch.write_bytes(words)
    say(f"The {len(wanted)} files of the examples are in {folder}")
