#!/usr/bin/env python3
"""Times faoc and its peers in turns, and prints the median of each figure and each ratio.

A shared machine's speed drifts by tens of percent within a minute. So each ratio is taken within
one round, and the rounds' range is shown beside its median.
"""

import argparse
import statistics
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

PEERS = Path(__file__).resolve().parent / "peers" / "run.py"
RATIOS = {
    "times_faster_than_ruckig_sync": ("ruckig_sync_p50_us", "step_p50_us"),
    "times_faster_than_ruckig_sync_to_rest": ("ruckig_sync_to_rest_p50_us", "step_p50_us"),
    "times_faster_than_ruckig_nosync": ("ruckig_nosync_p50_us", "step_p50_us"),
    "times_faster_than_daqp": ("daqp_p50_us", "step_p50_us"),
    "p999_over_p50": ("step_p999_us", "step_p50_us"),
}


def figures(*command: object) -> dict[str, str]:
    output = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, text=True, check=True)
    return dict(line.split(maxsplit=1) for line in output.stdout.splitlines())


def one_round(faoc: Path, config: Path, actions: str, peer_steps: int) -> dict[str, str]:
    common = ("--config", config, "--actions", actions)
    found = figures(faoc, "bench", *common)
    if found["fallbacks"] != "0":
        sys.exit(f"{found['fallbacks']} joint-steps fell back")
    found |= figures(sys.executable, PEERS, "--faoc", faoc, "--steps", peer_steps, *common)
    for name, (slower, faster) in RATIOS.items():
        found[name] = str(float(found[slower]) / float(found[faster]))
    return found


def summary(values: list[str]) -> str:
    if len(set(values)) == 1:
        return values[0]
    numbers = list(map(float, values))
    return f"{statistics.median(numbers):.4g} ({min(numbers):.4g} to {max(numbers):.4g})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--config", type=Path, required=True)
    parser.add_argument("--faoc", type=Path, required=True)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--peer-steps", type=int, default=1500)
    options = parser.parse_args()
    for actions in ("saturating", "uniform"):
        rounds = defaultdict(list)
        for _ in range(options.rounds):
            found = one_round(options.faoc, options.config, actions, options.peer_steps)
            for name, value in found.items():
                rounds[name].append(value)
        for name, values in rounds.items():
            print(f"{actions}_{name}", summary(values), flush=True)


if __name__ == "__main__":
    main()
