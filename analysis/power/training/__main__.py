"""Trains the shape network anew: python -m harvestbench.analysis.power.training OUT.npz. It needs the extra `deep`."""

import argparse
from pathlib import Path

import numpy as np

from .learning import examples, learn, share_right


def main() -> None:
    parser = argparse.ArgumentParser("python -m harvestbench.analysis.power.training", description=__doc__)
    parser.add_argument("output", type=Path, metavar="OUT.npz")
    parser.add_argument("--events", type=int, default=600_000, help="how many to make up")
    parser.add_argument("--epochs", type=int, default=7)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--force", action="store_true", help="replace a file that exists")
    given = parser.parse_args()
    if given.output.exists() and not given.force:
        parser.error(f"{given.output} exists. Add --force to replace it.")
    weights = learn(*examples(given.events, given.seed), given.epochs, given.seed, print)
    with given.output.open("wb") as file:
        np.savez_compressed(file, allow_pickle=False, **weights)
    right = share_right(weights, *examples(min(given.events, 10_000), given.seed + 1))
    print(f"Wrote {given.output}. Of further made-up events, it names {right:.1%} rightly, one at a time.")


if __name__ == "__main__":
    main()
