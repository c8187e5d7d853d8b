"""Draws the shipped policy's play as a GIF: the generator's first shots, as they come."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import mujoco
import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from faocd._arguments import Array
from faocd.learning import Policy
from faocd.table_tennis import LAYOUT, SHIPPED_POLICY, Outcome, robot, shots
from faocd.table_tennis.game import LATENCY, TICK, Games

SHOTS, FRAME_TICKS, TRAIL_TICKS = 4, 40, 120
EYE, TARGET = np.array([5.2, -3.3, 2.3]), np.array([0, -0.75, -0.08])
CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
TABLE = np.column_stack([CORNERS * [0.7625, 1.37], np.zeros(4)])
NET = np.array([[-0.915, 0, 0], [0.915, 0, 0], [0.915, 0, 0.1525], [-0.915, 0, 0.1525]])
FLOOR = -0.76


def rally(policy: Policy, shot: Array, random: np.random.Generator) -> tuple[Array, Array, str]:
    """The joints and the ball at each tick, until the arm is ready again; and the skill."""
    planner, games = policy.planner(), Games(1)
    planner.reset(robot.READY)
    games.begin([0], [shot], [planner.state], random)
    seen, joints = games.observations()[0], [np.tile(robot.READY, (LATENCY + 1, 1))]
    spin = "topspin" if seen[LAYOUT["spin_sign"]] > 0 else "backspin"
    skill = ("placement", spin, "a smash")[seen[LAYOUT["skill"]].argmax()]
    while True:
        action = policy(games.observations()[0])
        joints.append(planner.step(action).position)
        (result,) = games.play(joints[-1][None], [planner.state], [action])
        if result["outcome"] != Outcome.PLAYING:
            break
    arm = np.concatenate([*joints, planner.stop().position, planner.move(robot.READY).position])
    ball = shots.trace(shot, TICK, len(arm))
    if strike := round(result["strike_time"] / TICK):
        ball = np.concatenate([ball[:strike], shots.trace(result["struck"], TICK, len(arm))])
    return arm, ball[:, :3], skill


def project(points: ArrayLike) -> Array:
    ahead = (TARGET - EYE) / np.linalg.norm(TARGET - EYE)
    right = np.cross(ahead, [0, 0, 1]) / np.hypot(*ahead[:2])
    offsets = np.atleast_2d(points) - EYE
    return np.array(
        [offsets @ axis / (offsets @ ahead) for axis in (right, np.cross(right, ahead))]
    )


def _draw_table(axes: Axes) -> None:
    for x, y, _ in TABLE * 0.8:
        axes.plot(*project([[x, y, 0], [x, y, FLOOR]]), color="#59636e", linewidth=3, zorder=0)
    axes.fill(*project(TABLE), facecolor="#1f4e8c", edgecolor="white", linewidth=1.2)
    axes.plot(*project([[0, -1.37, 0], [0, 1.37, 0]]), color="white", linewidth=0.6, zorder=1)
    axes.fill(*project(NET), facecolor="#ffffff55", edgecolor="#dddddd", zorder=2)


def _draw_arm(axes: Axes, data: mujoco.MjData) -> None:
    def line(points: ArrayLike, colour: str, width: float, marker: str = "") -> None:
        axes.plot(*project(points), color=colour, linewidth=width, marker=marker, zorder=3)

    carriage, column = data.body("carriage").xpos, data.body("column").xpos
    for y in -0.7, 0.7:
        line([[x, carriage[1] + y, carriage[2] - 0.04] for x in (-1.05, 1.05)], "#aab2bb", 3)
    line(carriage + np.outer([-0.75, 0.75], [0, 1, 0]), "#7d8791", 6)
    links = [data.body(name).xpos for name in ("shoulder", "forearm", "hand", "racket")]
    line([column, links[0]], "#59636e", 9)
    line(links[:3], "#e8833a", 6, "o")
    line(links[2:], "#6b4a2b", 3)
    turn = np.linspace(0, 2 * np.pi, 24)
    rim = 0.078 * np.column_stack([np.cos(turn), np.sin(turn)])
    blade = links[-1] + rim @ data.body("racket").xmat.reshape(3, 3).T[1:]
    axes.fill(*project(blade), color="#d1242f", zorder=4)


def _draw_ball(axes: Axes, trail: Array) -> None:
    axes.plot(*project(trail), color="#ffb000", linewidth=1.2, alpha=0.6, zorder=5)
    axes.plot(*project(trail[-1]), "o", color="#ffb000", markersize=5, zorder=5)
    if (abs(trail[-1, :2]) < TABLE[2, :2]).all():
        axes.plot(*project(trail[-1] * [1, 1, 0]), "o", color="#123057", markersize=3, zorder=1)


def frames(axes: Axes, seed: int) -> Iterator[None]:
    policy, random = Policy.load(SHIPPED_POLICY), np.random.default_rng(seed)
    model = mujoco.MjModel.from_xml_path(str(robot.MODEL))
    data = mujoco.MjData(model)
    for shot in shots.generate(random, SHOTS):
        arm, ball, skill = rally(policy, shot, random)
        for tick in range(0, len(arm), FRAME_TICKS):
            axes.clear()
            axes.set(xlim=(-0.43, 0.37), ylim=(-0.255, 0.165))
            axes.set_axis_off()
            axes.text(
                0.98,
                0.05,
                f"asked for {skill}",
                transform=axes.transAxes,
                ha="right",
                color="#59636e",
            )
            data.qpos = arm[tick]
            mujoco.mj_kinematics(model, data)
            _draw_table(axes)
            _draw_arm(axes, data)
            if tick < len(ball):
                _draw_ball(axes, ball[max(tick - TRAIL_TICKS, 0) : tick + 1])
            yield


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    figure = Figure(figsize=(8, 4.2))
    writer = PillowWriter(fps=round(1 / (FRAME_TICKS * TICK)))
    with writer.saving(figure, options.output, dpi=80):
        for _ in frames(figure.add_axes((0, 0, 1, 1)), options.seed):
            writer.grab_frame()


if __name__ == "__main__":
    main()
