"""Tool poses on the Panda, beside mink followed by Ruckig. MuJoCo finds where the tool is."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mink
import mujoco
import numpy as np
import yaml

import faocd

from . import episodes, followers
from .episodes import Array, Episode

STRIDE = 5  # Ticks between the poses that are compared.
SOLVES = 3  # Of mink for each target, which leaves it no error to speak of.
ROBOTS = 128


class Arm:
    """The configuration's model in MuJoCo, with a site at the tool."""

    def __init__(self, config: dict[str, Any]) -> None:
        spec = mujoco.MjSpec()
        spec.compiler.degree = False
        bodies = {None: spec.worldbody}
        for name, link in config["model"]["links"].items():
            bodies[name] = bodies[link.get("parent")].add_body(
                pos=link.get("position", [0, 0, 0]),
                quat=link.get("orientation", [1, 0, 0, 0]),
                mass=1,
                inertia=[1, 1, 1],
                ipos=[0, 0, 0],
                explicitinertial=True,
            )
            if joint := link.get("joint"):
                limits = config["joint_limits"][joint["name"]]
                ends = limits["min_position"], limits["max_position"]
                bodies[name].add_joint(name=joint["name"], axis=joint["axis"], range=ends)
        bodies[config["model"]["tool"]].add_site(name="tool")
        self.model = spec.compile()
        self._data = mujoco.MjData(self.model)

    def poses(self, positions: Array) -> Array:
        """Each quaternion has the sign of the one before, so that they can be interpolated."""
        poses = np.zeros((len(positions), 7))
        for row, position in enumerate(positions):
            self._data.qpos[:] = position
            mujoco.mj_kinematics(self.model, self._data)
            poses[row, :3] = self._data.site_xpos[0]
            mujoco.mju_mat2Quat(poses[row, 3:], self._data.site_xmat[0])
            poses[row, 3:] *= np.copysign(1, poses[row, 3:] @ poses[row - 1, 3:])
        return poses


def by_mink(arm: Arm, start: Array, poses: Array) -> tuple[Array, list[float]]:
    """The joints' positions for each pose, and the seconds of each solve."""
    configuration = mink.Configuration(arm.model, start)
    task = mink.FrameTask("tool", "site", position_cost=1, orientation_cost=0.3)
    limits = [mink.ConfigurationLimit(arm.model)]
    positions, seconds = [], []
    for pose in poses:
        task.set_target(mink.SE3(np.roll(pose, 4)))
        for _ in range(SOLVES):
            began = time.process_time()
            velocity = mink.solve_ik(configuration, [task], 1, "daqp", damping=1e-5, limits=limits)
            seconds.append(time.process_time() - began)
            configuration.integrate_inplace(velocity, 1)
        positions.append(configuration.q.copy())
    return np.array(positions), seconds


def misses(arm: Arm, run: Array, truth: Episode, rate: float) -> tuple[Array, Array]:
    """The offsets in metres, and the angles."""
    poses = arm.poses(run[::STRIDE])
    wanted = truth.at(np.arange(len(run))[::STRIDE] / rate)
    turns = wanted[:, 3:] / np.linalg.norm(wanted[:, 3:], axis=1, keepdims=True)
    cosines = np.abs(np.sum(turns * poses[:, 3:], axis=1))
    return poses[:, :3] - wanted[:, :3], 2 * np.arccos(np.minimum(cosines, 1))


def rms(parts: list[Array]) -> float:
    return float(np.sqrt(np.mean(np.concatenate(parts) ** 2)))


def report_tracking(planner: faocd.Planner, arm: Arm, motions: list[Episode]) -> None:
    def ours(lookahead: float) -> Callable[[Array, Episode], Array]:
        return lambda start, truth: followers.by_faocd(
            planner, start, episodes.singly(truth, lookahead), truth.times[-1], "poses"
        )

    def theirs(start: Array, truth: Episode) -> Array:
        solved = Episode(truth.times, by_mink(arm, start, truth.positions)[0])
        return followers.by_ruckig(planner, start, episodes.singly(solved, 0), truth.times[-1])[0]

    jobs = [(each.positions[0], Episode(each.times, arm.poses(each.positions))) for each in motions]
    print(f"{'tool poses, RMS':24} {'mm':>6} {'mrad':>6} {'rad/s^3':>8}")
    cases = {"0.5 s ahead": ours(0.5), "live": ours(0), "live, mink and Ruckig": theirs}
    for name, follow in cases.items():
        runs = [(follow(start, truth), truth) for start, truth in jobs]
        found = [misses(arm, run, truth, planner.rate) for run, truth in runs]
        distance = rms([np.linalg.norm(offsets, axis=1) for offsets, _ in found])
        angle = rms([angles for _, angles in found])
        jerk = rms([np.diff(run, 3, axis=0) * planner.rate**3 for run, _ in runs])
        print(f"{name:24} {1000 * distance:6.2f} {1000 * angle:6.2f} {jerk:8.0f}", flush=True)


def report_time(planner: faocd.Planner, arm: Arm, motion: Episode, rounds: int) -> None:
    """In a batch on one thread, each segment with a new pose and all its setpoints."""
    batch, poses = faocd.BatchPlanner(planner, ROBOTS, threads=1), arm.poses(motion.positions)
    found = []
    for _ in range(rounds):
        batch.reset(np.tile(motion.positions[0], (ROBOTS, 1)))
        seconds = []
        for targets in np.repeat(poses[:, None], ROBOTS, axis=1):
            began = time.process_time()
            batch.servo(targets, kind="poses")
            seconds.append((time.process_time() - began) / ROBOTS)
        found.append([np.median(seconds), np.median(by_mink(arm, motion.positions[0], poses)[1])])
    ours, theirs = 1e6 * np.median(found, axis=0)
    print(f"a segment: {ours:.1f} us; a solve of mink: {theirs:.1f} us; ratio {theirs / ours:.1f}")


def report_dip(planner: faocd.Planner, arm: Arm, home: Array) -> None:
    """A stroke of 40 cm in 2 s, 3 cm under the table."""
    poses = np.tile(arm.poses(home[None]), (5, 1))
    poses[1:, :3] = [0.45, -0.2, 0.1], [0.45, -0.2, -0.03], [0.45, 0.2, -0.03], [0.45, 0.2, 0.1]
    truth = Episode(np.array([0, 2, 3, 5, 6.0]), poses)
    chunk = episodes.Chunk(0, truth.times, poses)
    run = followers.by_faocd(planner, home, [chunk], 6.5, "poses")
    offsets, angles = misses(arm, run, truth, planner.rate)
    low = offsets[:, 2] > 0.01
    print(
        f"under the table: {1000 * np.linalg.norm(offsets[low, :2], axis=1).max():.1f} mm "
        f"sideways, {1000 * angles[low].max():.1f} mrad, {1000 * offsets[:, 2].max():.0f} mm above"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--config", type=Path, required=True, help="the Panda on a table")
    parser.add_argument("--rounds", type=int, default=5, help="of timing")
    parser.add_argument("targets", type=Path, nargs="*", help="joint positions; or generated")
    options = parser.parse_args()
    config = yaml.safe_load(options.config.read_text())
    arm, shielded = Arm(config), faocd.Planner(config)
    planner = faocd.Planner({key: value for key, value in config.items() if key != "shield"})
    motions = [episodes.read(path, planner.joint_names) for path in options.targets]
    motions = motions or [episodes.teleoperation(planner, seed) for seed in range(4)]
    report_tracking(planner, arm, motions)
    if options.rounds:
        report_time(planner, arm, motions[0], options.rounds)
    report_dip(shielded, arm, np.array(config["daemon"]["home"]))


if __name__ == "__main__":
    main()
