"""Chooses each action mode's settings, on seeds and on shots that the comparison does not use.

It prints settings.json. It can be interrupted, and run again or in several processes at once.
"""

import argparse
import dataclasses
import json
from pathlib import Path

import numpy as np

from faocd._arguments import Array
from faocd.table_tennis import robot, shots

from .runs import SEGMENTS_MS, Run, results

SEEDS = 100, 101
STEPS = {128: 1_500_000, 32: 3_000_000}
NOISES = {128: (0.1, 0.2), 32: (0.2, 0.4)}
# Tried besides the default, at the noise that did best with that.
SOFT_WEIGHTS = (
    {"jerk": 0.001, "position": 1, "velocity": 0.1},
    {"jerk": 0.001, "position": 1, "velocity": 0.01},
    {"jerk": 0.05, "position": 1, "velocity": 1},
)


def best(runs: list[Run], directory: Path, real: Array) -> Run:
    """By the mean score over SEEDS."""
    seeded = [dataclasses.replace(run, seed=seed) for run in runs for seed in SEEDS]
    scores = [result["score"] for result in results(seeded, directory, real)]
    return runs[int(np.reshape(scores, (len(runs), -1)).mean(axis=1).argmax())]


def choose(mode: str, segment_ms: int, directory: Path, real: Array) -> Run:
    runs = [
        Run(mode, segment_ms, SEEDS[0], STEPS[segment_ms], noise) for noise in NOISES[segment_ms]
    ]
    chosen = best(runs, directory, real)
    if mode == "2dsoft":
        others = (dataclasses.replace(chosen, soft_weights=weights) for weights in SOFT_WEIGHTS)
        chosen = best([chosen, *others], directory, real)
    return chosen


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shots", help="rallies.json")
    parser.add_argument("directory", type=Path, help="for the runs")
    options = parser.parse_args()
    real = shots.playable(shots.fitted_half(shots.load(options.shots)))[::4]
    chosen = [
        choose(mode, segment_ms, options.directory, real)
        for segment_ms in SEGMENTS_MS
        for mode in robot.ACTION_MODES
    ]
    keys = "mode", "segment_ms", "noise", "soft_weights"
    lines = (json.dumps({key: getattr(run, key) for key in keys}) for run in chosen)
    print("[", ",\n".join(lines), "]", sep="\n")


if __name__ == "__main__":
    main()
