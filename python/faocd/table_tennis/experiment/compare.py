"""Trains every action mode, segment length and seed, then writes the curves and the tables.

It can be interrupted, and run again or in several processes at once.
"""

import argparse
import json
from pathlib import Path

from faocd.table_tennis import shots

from . import report
from .runs import SEGMENTS_MS, Run, results

SEEDS = range(5)
STEPS = {128: 5_000_000, 32: 10_000_000}
SETTINGS = Path(__file__).with_name("settings.json")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shots", help="rallies.json")
    parser.add_argument("directory", type=Path, help="for the policies and the results")
    options = parser.parse_args()
    unseen = shots.playable(shots.held_out_half(shots.load(options.shots)))
    runs = [
        Run(seed=seed, steps=STEPS[segment_ms], **settings)
        for segment_ms in SEGMENTS_MS
        for seed in SEEDS
        for settings in json.loads(SETTINGS.read_text())
        if settings["segment_ms"] == segment_ms
    ]
    finished = results(runs, options.directory, unseen)
    report.curves(finished).savefig(options.directory / "curves.png")
    tables = report.tables(finished)
    (options.directory / "tables.md").write_text(tables)
    print(tables)
    print(f"Shots: {len(unseen)}")
    print(f"Fallbacks: {sum(run['fallbacks'] for run in finished)}")
    print(f"Minutes of CPU: {sum(run['cpu_seconds'] for run in finished) / 60:.0f}")


if __name__ == "__main__":
    main()
