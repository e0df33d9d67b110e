"""Repeat the results of the paper, and draw its figures."""

import argparse
from pathlib import Path

from benchmarks import networks

from . import large, nested, small

IMAGES = Path(__file__).resolve().parents[2] / "docs" / "images"


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.paper", description=__doc__)
    parts = parser.add_mutually_exclusive_group()
    parts.add_argument("--timed", action="store_true", help="only the parts that need a quiet machine")
    parts.add_argument("--untimed", action="store_true", help="only the other parts")
    parser.add_argument("--images", type=Path, default=IMAGES, help="where the figures go (docs/images)")
    options = parser.parse_args()
    if not networks.data_dir().is_dir():
        parser.error(f"{networks.data_dir()} is absent: set LFM_DATA_DIR to the folder of public networks")
    options.images.mkdir(parents=True, exist_ok=True)
    if not options.timed:
        small.report(options.images)
        nested.report(options.images)
    if not options.untimed:
        large.report(options.images)


if __name__ == "__main__":
    main()
