"""Tool targets in a batch, a pickle and a daemon. tests/shield/test_tool_poses.py judges motion."""

import copy
import pickle

import gymnasium
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import faocd
from faocd.gym import FaocVectorWrapper, FaocWrapper
from harness import faoc

HOME = np.array([0, -0.785, 0, -2.356, 0, 1.571, 0.785])
RELATIVE = "twists", "tool_twists", "changes", "tool_changes"


@pytest.fixture(scope="module")
def shared():
    return faocd.Planner("panda_table")


@pytest.fixture
def planner(shared):
    planner = copy.copy(shared)
    planner.reset(HOME)
    return planner


def targets_of(kind, pose, random, *shape):
    if kind == "poses":
        return pose + random.normal(0, 0.004, (*shape, 7))
    return random.normal(0, 0.2 if "twists" in kind else 0.01, (*shape, 6))


@pytest.mark.parametrize("kind", ["poses", *RELATIVE])
def test_a_batch_and_a_pickle_give_a_planners_bits(planner, kind):
    batch, random = faocd.BatchPlanner("panda_table", 3, threads=2), np.random.default_rng(0)
    batch.reset(np.tile(HOME, (3, 1)))
    pose, times = planner.tool_pose, [0.02, 0.06]
    for step in range(12):
        targets = targets_of(kind, pose, random, 3, 2)
        alone = planner.servo(targets[2], times, kind=kind).position
        assert_array_equal(batch.servo(targets, times, kind=kind).position[2], alone)
        if step == 5:
            planner = pickle.loads(pickle.dumps(planner))
    assert np.abs(alone - HOME).max() > 1e-3
    assert_array_equal(batch.tool_poses[2], planner.tool_pose)
    assert_array_equal(batch.tool_errors[2], planner.tool_error)


def test_bad_targets_are_refused_by_name_and_change_nothing(planner):
    pose = planner.tool_pose
    for targets, kind, phrase in (
        (
            [*pose[:3], 0.5, 0, 0, 0],
            "poses",
            "panda_hand_tcp: the quaternion .* not of unit length",
        ),
        ([0, np.nan, 0, 0, 0, 0], "twists", "panda_hand_tcp: value 1 is nan"),
        ([1e300, 0, 0, 0, 0, 0], "changes", "value 0 is 1e.300"),
        (pose, "twists", "has 6 values, not 7"),
    ):
        with pytest.raises(faocd.ArgumentError, match=phrase):
            planner.servo(targets, kind=kind)
    assert_array_equal(planner.servo(pose, kind="poses").position, np.tile(HOME, (32, 1)))
    with pytest.raises(faocd.ArgumentError, match="tool targets need a model"):
        faocd.Planner("panda").servo(pose, kind="poses")


def test_the_daemon_follows_every_kind_says_how_far_off_it_is_and_replays(planner, tmp_path):
    pose, random = planner.tool_pose, np.random.default_rng(0)
    with faocd.Daemon("panda_table", {"clock": "external"}, record=tmp_path / "rec") as daemon:
        client = daemon.client()
        client.sync(HOME, wait=False)
        client.advance(100)
        for kind in RELATIVE:
            for _ in range(8):
                client.servo(targets_of(kind, pose, random), kind=kind, wait=False)
                client.advance(40)
        with pytest.raises(faocd.RefusedError, match="not of unit length"):
            client.servo(np.zeros(7), kind="poses")
        times = np.linspace(0.2, 1.5, 2048)
        chunk = pose + np.outer(times - 0.2, [0.05, 0.1, 0, 0, 0, 0, 0])
        client.servo(chunk, times, kind="poses", wait=False)
        client.advance(2500)
        client.wait_for_targets()
        planner.reset(client.status().setpoint)
        assert_allclose(planner.tool_pose, chunk[-1], atol=1e-5)

        under_table = [0.45, 0, -0.1, *pose[3:]]
        assert client.servo(under_table, kind="poses", wait=False).tool_error[0] > 0.5
        client.advance(3000)
        client.wait_for_targets()
        status = client.status()
        planner.reset(status.setpoint)
        assert 0.005 < planner.tool_pose[2] < 0.02
        assert status.tool_error[0] == pytest.approx(0.1 + planner.tool_pose[2], abs=1e-4)
    assert "agree bit for bit\n" in faoc("replay", tmp_path / "rec").stderr


def test_faoc_follow_sends_poses_and_warns_of_a_miss(tmp_path):
    (tmp_path / "poses.csv").write_text(
        "time,x,y,z,qw,qx,qy,qz\n0,0.3,0,0.4,0,1,0,0\n0.1,0.3,0,-0.1,0,1,0,0\n"
    )
    with faocd.Daemon("panda_table") as daemon:
        done = faoc("follow", "--runtime-dir", daemon.directory, "--tool", tmp_path / "poses.csv")
    assert "a tool ends 0.11" in done.stderr


class Arm(gymnasium.Env):
    action_space = observation_space = gymnasium.spaces.Box(-4, 4, (7,), np.float64)

    def reset(self, *, seed=None, options=None):
        return HOME.copy(), {}

    def step(self, action):
        return action, 0.0, False, False, {}


@pytest.mark.parametrize("kind", ["poses", "changes"])
def test_the_wrappers_take_tool_targets_as_actions(planner, kind):
    single = FaocWrapper(Arm(), planner, servo=kind, start=lambda seen: seen)
    arms = gymnasium.vector.SyncVectorEnv([Arm] * 2)
    vector = FaocVectorWrapper(arms, planner, servo=kind, start=lambda seen: seen)
    single.reset(), vector.reset()
    goal = planner.tool_pose + np.array([0.08, 0, 0, 0, 0, 0, 0])
    for step in range(40):
        action = (
            goal * [1, 1, 1, 0.5, 0.5, 0.5, 0.5]
            if kind == "poses"
            else [0.004 * (step < 20), 0, 0, 0, 0, 0]
        )
        assert single.action_space.contains(np.array(action, np.float32))
        seen, *_, info = single.step(action)
        all_seen, *_, infos = vector.step(np.tile(action, (2, 1)))
    assert_allclose(single.planner.tool_pose, goal, atol=1e-5)
    assert_array_equal(all_seen[1], seen)
    assert_array_equal(infos["tool_error"][1], info["tool_error"])
    with pytest.raises(faocd.ArgumentError, match="servo must be True, False or one of poses"):
        FaocWrapper(Arm(), planner, servo="velocities")
