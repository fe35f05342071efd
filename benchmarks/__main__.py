import argparse
import importlib
import sys
import tempfile
from pathlib import Path

GROUPS = (
    "writing",
    "viewing",
    "starting",
    "wires",
    "profiling",
    "accuracy",
    "drawing",
    "first_paint",
    "importing",
    "studies",
    "uptime",
    "streaming",
    "ppk2",
    "workbench",
    "disk",
    "kills",
    "power_cuts",
    "hazards",
    "day",
)


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description="Exits with 1 if a target is missed.")
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"{', '.join(GROUPS)}; by default, all")
    parser.add_argument("--folder", type=Path, help="on the disk to be measured, with 10 GB free")
    given, missed = parser.parse_args(), 0
    if unknown := [name for name in given.groups if name not in GROUPS]:
        parser.error(f"there is no group {unknown[0]!r}")
    print("| Work | Measured | Target | Met |\n|---|---|---|---|", flush=True)
    for name in given.groups or GROUPS:
        with tempfile.TemporaryDirectory(dir=given.folder) as folder:
            for row in importlib.import_module(f"benchmarks.{name}").run(Path(folder)):
                verdict = {True: "yes", False: "NO", None: ""}[row.met]
                print(f"| {row.work} | {row.measured} | {row.target} | {verdict} |", flush=True)
                missed += row.met is False
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
