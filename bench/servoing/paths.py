"""Measures kept paths beside TOPP-RA, which has no jerk limit, and prints the manual's table."""

import argparse
import time

import numpy as np
import toppra
from scipy.interpolate import BSpline, make_interp_spline
from scipy.spatial import KDTree

import faocd

from .episodes import Array

WAYPOINTS = 5
TARGET_RATE = 500  # Hz. The lines between such targets stand for the spline.
FINE = np.linspace(0, 1, 5001)


def random_spline(limits: faocd.Limits, seed: int, degree: int) -> BSpline:
    """From rest to rest over [0, 1], through points in a tenth to four fifths of each range."""
    rng = np.random.default_rng(seed)
    low, high = limits.min_position, limits.max_position
    spread = rng.uniform(0.05, 0.4) * (high - low)
    rest = [(order, np.zeros_like(low)) for order in range(1, (degree + 1) // 2)]
    while True:
        points = (low + high) / 2 + spread * rng.uniform(-1, 1, (WAYPOINTS, len(low)))
        spline = make_interp_spline(
            np.linspace(0, 1, WAYPOINTS), points, degree, bc_type=(rest,) * 2
        )
        if (abs(spline(FINE) - (low + high) / 2) < 0.49 * (high - low)).all():
            return spline


def least_duration(spline: BSpline, limits: faocd.Limits) -> float:
    """Of the spline at a steady pace, within the limits."""
    bounds = limits.max_velocity, limits.max_acceleration, limits.max_jerk
    peaks = [(abs(spline(FINE, n)) / bound).max() ** (1 / n) for n, bound in enumerate(bounds, 1)]
    return float(max(peaks))


def distance_from(spline: BSpline, positions: Array) -> float:
    """The greatest Euclidean distance, by projection from several of the nearest fine points."""
    places = FINE[KDTree(spline(FINE)).query(positions, k=4)[1]]
    for _ in range(3):
        slope, offset = spline(places, 1), positions[:, None] - spline(places)
        shift = (offset * slope).sum(-1) / np.maximum((slope**2).sum(-1), 1e-12)
        places = np.clip(places + np.clip(shift, -FINE[1], FINE[1]), 0, 1)
    return float(np.linalg.norm(positions[:, None] - spline(places), axis=-1).min(1).max())


def by_faocd(
    planner: faocd.Planner, spline: BSpline, duration: float
) -> tuple[float, float, float]:
    """The seconds until it rests, its distance from the spline, and CPU seconds a segment."""
    places = np.linspace(0, 1, min(2048, int(duration * TARGET_RATE)))
    targets = spline(places)
    planner.reset(targets[0])
    began = time.process_time()
    segments = [planner.servo(targets, places * duration).position]
    while not planner.servo_finished:
        segments.append(planner.servo().position)
    cost = (time.process_time() - began) / len(segments)
    positions = np.concatenate(segments)
    ticks = np.flatnonzero(abs(positions - positions[-1]).max(1) > 1e-12)[-1] + 2
    return ticks / planner.rate, distance_from(spline, positions), cost


def by_toppra(limits: faocd.Limits, spline: BSpline) -> float:
    knots = np.linspace(0, 1, WAYPOINTS)
    path = toppra.SplineInterpolator(knots, spline(knots), bc_type="clamped")
    constraints = [
        toppra.constraint.JointVelocityConstraint(np.array(limits.max_velocity)),
        toppra.constraint.JointAccelerationConstraint(np.array(limits.max_acceleration)),
    ]
    solver = toppra.algorithm.TOPPRA(constraints, path, gridpoints=FINE[::5])
    return float(solver.compute_trajectory(0, 0).duration)


def report(name: str, rows: list[tuple[float, float, float]]) -> None:
    value, distance, cost = np.array(rows).T
    print(
        f"{name:44} {value.mean():6.3f} {value.max():6.3f} {1e3 * distance.max():11.2f} "
        f"{1e6 * cost.mean():13.0f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--config", default="config/panda.yaml")
    parser.add_argument("--splines", type=int, default=100)
    arguments = parser.parse_args()
    planner = faocd.Planner(arguments.config)
    planner.configure_servo(keep_path=True)
    limits, too_fast, feasible = planner.limits, [], []
    for seed in range(arguments.splines):
        cubic, quintic = random_spline(limits, seed, 3), random_spline(limits, seed, 5)
        seconds, *rest = by_faocd(planner, cubic, least_duration(cubic, limits) / 3)
        too_fast.append((seconds / by_toppra(limits, cubic), rest[0], rest[1]))
        duration = least_duration(quintic, limits) / 0.95
        seconds, *rest = by_faocd(planner, quintic, duration)
        feasible.append((seconds - duration, rest[0], rest[1]))
    print(f"{arguments.splines} splines".ljust(44), "  mean  worst  worst mrad  us a segment")
    report("3 times too fast: duration over TOPP-RA's", too_fast)
    report("at 95 % of the limits: seconds late", feasible)
    print(f"fallbacks: {planner.fallbacks}")


if __name__ == "__main__":
    main()
