"""The clearance to obstacles alone, on a ball that circles close to its own base."""

import math

import gymnasium
import numpy as np
import pytest
from gymnasium.vector import SyncVectorEnv

import faocd
from faocd.gym import FaocVectorWrapper, FaocWrapper

ROD = """\
joint_limits:
  hip: {min_position: -3, max_position: 3, max_velocity: 2, max_acceleration: 20, max_jerk: 1000}
model:
  links:
    base: {shapes: [{radius: 0.94, vertices: [[0, 0, 0]]}]}
    arm:
      parent: base
      joint: {type: revolute, name: hip, axis: [0, 0, 1]}
      shapes: [{radius: 0.05, vertices: [[1, 0, 0]]}]
shield:
  margin: 0.02
  self_margin: 0.002
  obstacles:
    post: {shape: sphere, radius: 0.01, position: [0, 1, 0]}
"""


def to_post(angle, post=math.pi / 2):
    return 2 * np.sin(np.abs(post - angle) / 2) - 0.06


class Rod(gymnasium.Env):
    action_space = observation_space = gymnasium.spaces.Box(-3, 3, (1,), np.float64)

    def reset(self, *, seed=None, options=None):
        return np.zeros(1), {}

    def step(self, action):
        return action, 0.0, False, False, {}


@pytest.fixture
def planner():
    return faocd.Planner.from_text(ROD)


def test_links_do_not_hide_an_obstacle(planner):
    assert planner.clearance().pair == ("base", "arm")
    assert planner.obstacle_clearance() == faocd.Clearance(
        pytest.approx(to_post(0)), 0.02, ("arm", "post")
    )
    assert planner.obstacle_clearance([1]).distance == pytest.approx(to_post(1))


def test_a_held_object_counts_as_the_robot(planner):
    planner.scene.add(
        "part", "sphere", radius=0.05, link="arm", position=[math.cos(1), math.sin(1), 0]
    )
    found = planner.obstacle_clearance()
    assert (found.pair, found.distance) == (("part", "post"), pytest.approx(to_post(1)))
    planner.scene.remove("post")
    assert planner.obstacle_clearance() == faocd.Clearance(math.inf, 0, None)


def test_each_robot_of_a_batch_has_its_own(planner):
    batch, angles = faocd.BatchPlanner(planner, 3), np.array([0.1, 0.5, 1])
    batch.reset(angles[:, None])
    batch.scenes[1].move("post", [1, 0, 0])
    expected = to_post(angles, np.array([math.pi / 2, 0, math.pi / 2]))
    assert batch.obstacle_clearances() == pytest.approx(expected)


@pytest.mark.parametrize("asks", [False, True])
def test_info_has_it_when_asked(planner, asks):
    single = FaocWrapper(Rod(), planner, obstacle_clearance=asks)
    vector = FaocVectorWrapper(SyncVectorEnv([Rod] * 2), planner, obstacle_clearance=asks)
    for env in single, vector:
        env.reset()
        for _ in range(9):
            report = env.step(np.ones(env.action_space.shape))[-1]["shield"]
        angles = env.planner.state[..., 0, 0]
        assert (angles > 0.1).all()
        assert report.get("obstacle_clearance") == (
            pytest.approx(to_post(angles)) if asks else None
        )
