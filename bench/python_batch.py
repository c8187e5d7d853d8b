"""The rate of BatchPlanner.step beside that of faoc_planner_step_batch, in robot-steps a second.

The C figure times that one call, into arrays that are already there. All contenders take turns on
the same states and uniform actions, and write every setpoint. Each figure is from the median step.
"""

import argparse
import os
import time
from collections.abc import Callable
from ctypes import byref

import numpy as np

import faocd
from faocd._arguments import Array
from faocd._library import lib
from faocd.planner import samples_of


def c_batch(planner: faocd.Planner, robots: int) -> Callable[[Array], Array]:
    states = np.tile(planner.state, (robots, 1, 1))
    block = np.ones((3, robots, planner.segment_ticks, planner.joints))
    samples = byref(samples_of(block))

    def step(actions: Array) -> Array:
        rows = robots, states.ctypes.data, actions.ctypes.data
        planner._handle.call(lib.faoc_planner_step_batch, *rows, samples)
        return np.asarray(block[0])

    return step


def python_batch(planner: faocd.Planner, robots: int, threads: int) -> Callable[[Array], Array]:
    batch = faocd.BatchPlanner(planner, robots, threads=threads)
    return lambda actions: batch.step(actions).position


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("config")
    parser.add_argument("--robots", type=int, default=4096)
    parser.add_argument("--steps", type=int, default=100)
    options = parser.parse_args()
    planner, robots = faocd.Planner(options.config), options.robots
    contenders = {"c_1_thread": c_batch(planner, robots)}
    for threads in sorted({1, len(os.sched_getaffinity(0))}):
        name = f"python_{threads}_thread{'s' if threads > 1 else ''}"
        contenders[name] = python_batch(planner, robots, threads)
    times: dict[str, list[float]] = {name: [] for name in contenders}
    random = np.random.default_rng(0)
    for _ in range(options.steps):
        actions = random.uniform(-1, 1, (robots, *planner.action_shape))
        ends = set()
        for name, step in contenders.items():
            began = time.perf_counter()
            position = step(actions)
            times[name].append(time.perf_counter() - began)
            ends.add(position[:, -1].tobytes())
        if len(ends) != 1:
            raise SystemExit("the contenders' setpoints differ")
    rates = {name: robots / np.median(seconds) for name, seconds in times.items()}
    for name, rate in rates.items():
        print(f"{name} {rate:.0f} ({rate / rates['c_1_thread']:.0%} of C on one thread)")


if __name__ == "__main__":
    main()
