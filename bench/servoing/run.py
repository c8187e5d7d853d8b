"""Measures servoing beside Ruckig, and prints the tables of the manual."""

import argparse
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

import faocd

from . import episodes, followers
from .episodes import Array, Chunk, Episode

NOISE, DISAGREEMENT = 0.002, 0.02

# The name, whether it is on the quickest setting, and how the targets arrive.
CASES: list[tuple[str, bool, Callable[[Episode], list[Chunk]]]] = [
    ("live", False, lambda e: episodes.singly(e, 0)),
    ("live, quickest", True, lambda e: episodes.singly(e, 0)),
    ("live, noise", False, lambda e: episodes.singly(e, 0, NOISE)),
    ("0.5 s ahead", False, lambda e: episodes.singly(e, 0.5)),
    ("0.5 s ahead, noise", False, lambda e: episodes.singly(e, 0.5, NOISE)),
    ("every 8th disagrees", False, lambda e: episodes.in_chunks(e, 8, DISAGREEMENT)),
    ("every 3rd disagrees", False, lambda e: episodes.in_chunks(e, 3, DISAGREEMENT)),
    ("every 3rd, and noise", False, lambda e: episodes.in_chunks(e, 3, DISAGREEMENT, NOISE)),
    ("every one disagrees", False, lambda e: episodes.in_chunks(e, 1, DISAGREEMENT)),
]


def error_and_jerk(runs: list[Array], truths: list[Episode], rate: float) -> tuple[float, float]:
    """The RMS over all ticks and joints, in mrad and rad/s^3."""
    errors = [run - e.at(np.arange(len(run)) / rate) for run, e in zip(runs, truths, strict=True)]
    jerks = [np.diff(run, 3, axis=0) * rate**3 for run in runs]
    error, jerk = (np.sqrt(np.mean(np.concatenate(parts) ** 2)) for parts in (errors, jerks))
    return 1000 * error, jerk


def report_tracking(default: faocd.Planner, quickest: faocd.Planner, truths: list[Episode]) -> None:
    print(f"{'RMS':22} {'mrad':>6} {'rad/s^3':>8} | Ruckig: mrad  rad/s^3 | share of its jerk")
    for name, quick, deliver in CASES:
        planner = quickest if quick else default
        jobs = [(e.positions[0], deliver(e), e.times[-1]) for e in truths]
        ours = [followers.by_faocd(planner, *job) for job in jobs]
        theirs = [followers.by_ruckig(planner, *job)[0] for job in jobs]
        error, jerk = error_and_jerk(ours, truths, planner.rate)
        peer_error, peer_jerk = error_and_jerk(theirs, truths, planner.rate)
        print(
            f"{name:22} {error:6.2f} {jerk:8.0f} | {peer_error:12.2f} {peer_jerk:8.0f} | "
            f"{jerk / peer_jerk:.3f}",
            flush=True,
        )


def hold(planner: faocd.Planner, start: Array, goal: Array) -> tuple[float, float]:
    """The overshoot, and the seconds beyond the shortest until it is exactly at rest."""
    planner.reset(start)
    segments = [planner.servo(goal)]
    while not planner.servo_finished:
        segments.append(planner.servo(goal))
    motion = faocd.Segment.join(segments)
    moving = (motion.position != goal) | (motion.velocity != 0) | (motion.acceleration != 0)
    seconds = (np.flatnonzero(moving.any(axis=1)).max(initial=-1) + 2) / planner.rate
    overshoot = np.max((motion.position - goal) * np.sign(goal - start))
    return overshoot, seconds - followers.shortest_time(planner, start, goal)


def report_held_targets(name: str, planner: faocd.Planner, count: int = 300) -> None:
    random, found = np.random.default_rng(0), []
    low, high = planner.usable_limits.min_position, planner.usable_limits.max_position
    for share in np.concatenate([np.geomspace(1e-7, 1, count), np.linspace(0.01, 1, count)]):
        start, far = random.uniform(low, high, (2, planner.joints))
        found.append(hold(planner, start, start + share * (far - start)))
    overshoot, late = np.max(found, axis=0)
    print(f"held, {name}: overshoot {overshoot:.1e}, at most {late:.3f} s over the shortest time")


def report_times(program: Path, config: Path, rounds: int) -> None:
    """In turns, as the machine's speed drifts."""
    robot = faocd.Planner(config)
    smooth, wild = episodes.teleoperation(robot, 0, 60), episodes.jumps(robot, 0, 60)
    cases = ("live", smooth, 0), ("0.5 s ahead", smooth, 0.5), ("random jumps", wild, 0)
    for name, episode, lookahead in cases:
        found = []
        with tempfile.NamedTemporaryFile() as file:
            episode.write(Path(file.name), robot.joint_names)
            for _ in range(rounds):
                output = subprocess.check_output([program, config, file.name, str(lookahead)])
                job = episode.positions[0], episodes.singly(episode, 0), episode.times[-1]
                theirs = statistics.median(followers.by_ruckig(robot, *job)[1])
                median, tail = map(float, output.split())
                found.append((median, tail, theirs, theirs / median))
        median, tail, theirs, ratio = np.median(found, axis=0)
        ratios = [each[-1] for each in found]
        print(
            f"time, {robot.joints} joints, {name}: {median:.1f} us (99 %: {tail:.1f}), Ruckig "
            f"{theirs:.1f} us, ratio {ratio:.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--config", type=Path, required=True, help="the robot that follows")
    parser.add_argument("--timed-config", type=Path, required=True, help="the robot that is timed")
    parser.add_argument("--program", type=Path, required=True, help="built from bench/servo.c")
    parser.add_argument("--rounds", type=int, default=5, help="of timing")
    parser.add_argument("targets", type=Path, nargs="*", help="CSV files; generated by default")
    options = parser.parse_args()
    default, quickest = faocd.Planner(options.config), faocd.Planner(options.config)
    quickest.configure_servo(smoothing=0)
    truths = [episodes.read(path, default.joint_names) for path in options.targets]
    truths = truths or [episodes.teleoperation(default, seed) for seed in range(4)]
    report_tracking(default, quickest, truths)
    report_held_targets("default", default)
    report_held_targets("quickest", quickest)
    if default.fallbacks or quickest.fallbacks:
        sys.exit("a joint fell back to its stop")
    if options.rounds:
        report_times(options.program, options.timed_config, options.rounds)


if __name__ == "__main__":
    main()
