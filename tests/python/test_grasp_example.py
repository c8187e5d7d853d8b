"""examples/mujoco_arm/grasp.py, judged on every tick by MuJoCo's contacts and the block's path."""

import importlib
import math
import os
import sys

import mujoco
import numpy as np
import pytest

import faocd
from examples.mujoco_arm.controller import MODEL
from harness import run

PLACES = int(os.environ.get("FAOC_GRASPS", "3"))
FOLDER = MODEL.parent
ON_TABLE, WEIGHT = 0.82, 0.2 * 9.81
FEEDBACK = 0.005  # Of a motor's limit, which the controller may add to what the setpoint needs.
HELD = {frozenset(("block", finger)) for finger in ("left_finger", "right_finger")}
RESTS = frozenset(("block", "world"))


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    words = ["-c", FOLDER / "gripper.yaml", FOLDER / "gripper.xml", "--tool", "tool"]
    path = tmp_path_factory.mktemp("grasp") / "robot.yaml"
    path.write_text(run(sys.executable, "-m", "faocd.model", *words).stdout)
    return path


@pytest.fixture
def grasp(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    return importlib.import_module("grasp")


class Trace:
    def __init__(self, arm):
        self.arm, self.rows, self.read = arm, [], arm.read
        arm.read = self.watch

    def watch(self):
        model, data = self.arm.model, self.arm.data
        touching, on_table, force = set(), 0.0, np.zeros(6)
        for index, geoms in enumerate(data.contact.geom):
            pair = frozenset(model.body(body).name for body in model.geom_bodyid[geoms])
            touching.add(pair)
            mujoco.mj_contactForce(model, data, index, force)
            on_table += force[0] * (pair == RESTS)
        block = data.joint("block").qpos[:3].copy()
        self.rows.append(
            {
                "touching": touching,
                "on_table": on_table,
                "block": block,
                "offset": np.linalg.norm(block - data.site("tool").xpos),
                "grip": -data.actuator_force[-1],
                "load": np.abs(data.actuator_force / model.actuator_ctrlrange[:, 1])[:-1].max(),
                "stopped": self.arm.emergency_stop,
                "speed": np.abs(self.arm.velocity[:-1]).max(),
            }
        )
        return self.read()

    def __getitem__(self, key):
        return np.array([row[key] for row in self.rows])


def play(grasp, config, start, goal):
    with (
        faocd.Daemon(config) as daemon,
        daemon.client() as client,
        faocd.Ring(daemon.directory, control=True) as ring,
    ):
        trace = Trace(grasp.set_up(ring, start))
        grasp.pick_and_place(client, trace.arm, start, goal)
        return trace, client.status()


@pytest.mark.parametrize("seed", range(PLACES))
def test_the_block_is_carried_through_an_emergency_stop_and_put_down(grasp, config, seed):
    random = np.random.default_rng(seed)
    side = (-1) ** seed
    start, goal = (
        (random.uniform(0.48, 0.72), s * random.uniform(0.2, 0.5)) for s in (side, -side)
    )
    trace, status = play(grasp, config, start, goal)
    touching, path, stopped = trace["touching"], trace["block"], np.flatnonzero(trace["stopped"])

    assert set().union(*touching) == HELD | {RESTS}
    lifted, *_, lowered = np.flatnonzero(path[:, 2] > ON_TABLE + 0.01)
    assert lifted < stopped[0] < stopped[-1] < lowered
    carried = slice(lifted, lowered)
    assert [tick for tick in range(lifted, lowered) if touching[tick] != HELD] == []
    assert np.ptp(trace["offset"][carried]) < 0.002
    assert trace["grip"][carried].min() > 30
    assert trace["speed"][stopped[0]] > 0.5
    assert status.counters["faults"] == 1
    # Without torque_scale it is 0.27. In the emergency stop the controller brakes by itself.
    assert np.delete(trace["load"], range(stopped[0], stopped[-1] + 2)).max() <= 0.23 + FEEDBACK

    # It is commanded into the table, but touches that only once the fingers open.
    gripped = lowered + np.flatnonzero(trace["grip"][lowered:] > 30)
    assert not trace["on_table"][gripped].any()
    assert path[gripped[-1], 2] < ON_TABLE + 0.005
    wanted = goal[0] * math.cos(goal[1]), goal[0] * math.sin(goal[1]), ON_TABLE
    assert math.dist(path[-1], wanted) < 0.02
    assert touching[-1] == {RESTS}
    assert trace["on_table"][-1] == pytest.approx(WEIGHT, rel=0.01)
