"""What the scripts that fit the shipped trees share."""

import argparse
from pathlib import Path

from quarry_ci.training.hiding import Draw

WEIGHTS = Path(__file__).parents[1] / "weights"


def arguments(description: str | None, *commands: str) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("command", choices=("record", "fit", *commands))
    parser.add_argument("rows", type=Path)
    parser.add_argument("project", type=Path, nargs="?")
    parser.add_argument("count", type=int, nargs="?", default=120)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--except", dest="excepted", type=Path, metavar="LIST")
    parser.add_argument("--only", type=Path, metavar="LIST")
    return parser.parse_args()


def draw(given: argparse.Namespace, lengths: range) -> Draw:
    return Draw(given.count, lengths, given.seed, given.excepted, given.only)
