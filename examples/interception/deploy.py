"""A trained policy plays throws on a running daemon, in real time, and its stream is judged.

The ball is simulated, and the paddle is taken to follow the stream. The exit status is 1 unless
every step came in time and the daemon's waypoints are those of the planner that trained the policy.
"""

import argparse
import gc
import json
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from stable_baselines3 import PPO

import faocd

from .task import RATE, Array, Throws

Policy = Callable[[Array], Array]
Steps = list[tuple[Array, faocd.Motion]]
START = np.zeros(2)


def play(client: faocd.Client, policy: Policy, throw: Throws, state: Array) -> Steps:
    """Each action is chosen while the segment before it plays, from the state at its end."""
    steps = []
    while throw.ticks_left[0] > 0:
        action = policy(np.append(throw.observe(), client.limits.normalise(state)))
        motion = client.step(action)
        steps.append((action, motion))
        state = motion.end
        throw.ticks_left -= client.segment_ticks
    return steps


def differing_waypoints(planner: faocd.Planner, start: Array, steps: Steps) -> int:
    planner.reset(start)
    return sum(
        not np.array_equal(planner.step(action).waypoint, motion.waypoint)
        for action, motion in steps
    )


def deploy(run: Path, throws: int, runtime_dir: Path | None, output: Path) -> bool:
    torch.set_num_threads(1)
    model = PPO.load(run.with_suffix(".zip"), device="cpu")
    fingerprint = json.loads(run.with_suffix(".json").read_text())["fingerprint"]
    planner = faocd.Planner(run.with_suffix(".yaml"))
    random = np.random.default_rng(0)
    totals = dict.fromkeys(("hits", "steps", "late_steps", "differing_waypoints"), 0)

    def policy(observation: Array) -> Array:
        return np.asarray(model.predict(observation, deterministic=True)[0])

    gc.disable()  # With torch loaded, one full collection can outlast a segment.
    with (
        faocd.Client(runtime_dir, fingerprint=fingerprint) as client,
        faocd.Listener(runtime_dir) as listener,
    ):
        if client.status().mode == "waiting":
            client.sync(START)  # A real robot would give its measured pose.
        stream = [listener.read()]
        for _ in range(throws):
            throw = Throws.draw(random, 1)
            client.move(START)
            client.wait()
            start = client.status().setpoint  # A move ends within rounding of its pose.
            steps = play(client, policy, throw, start)
            last = steps[-1][1]
            while stream[-1].tick < last.rest_tick:
                stream.append(listener.read())
            arrival = last.end_tick + throw.ticks_left[0] - stream[-1].tick - 1
            before, at = stream[arrival - 1].position, stream[arrival].position
            totals["hits"] += int(throw.judge(at, (at - before) * RATE)[1][0])
            totals["steps"] += len(steps)
            totals["late_steps"] += sum(motion.late for _, motion in steps)
            totals["differing_waypoints"] += differing_waypoints(planner, start, steps)
    faocd.Trace.from_setpoints(planner, stream).write_csv(output)
    for name, value in {"throws": throws, **totals, "setpoints": len(stream)}.items():
        print(name, value)
    return not totals["late_steps"] and not totals["differing_waypoints"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path, help="such as build/learning/faoc-32ms-0")
    parser.add_argument("-o", "--output", type=Path, required=True, help="for the setpoint CSV")
    parser.add_argument("--throws", type=int, default=20)
    parser.add_argument("--runtime-dir", type=Path)
    options = parser.parse_args()
    try:
        agreed = deploy(options.run, options.throws, options.runtime_dir, options.output)
    except (faocd.Error, OSError) as error:
        sys.exit(f"deploy: {error}")
    sys.exit(0 if agreed else 1)


if __name__ == "__main__":
    main()
