import copy

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import AutoresetMode, SyncVectorEnv
from numpy.testing import assert_equal

import faocd
from faocd.gym import FaocVectorWrapper, FaocWrapper
from tests.python.test_shield import DOWN, HOME, LOW, ROBOT


class Cell(gymnasium.Env):
    """Observes its pose, and the height of a shelf that differs in each episode."""

    action_space = gymnasium.spaces.Box(-4, 4, (7,), np.float64)
    observation_space = gymnasium.spaces.Box(-4, 4, (8,), np.float64)

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.height, self.left = self.np_random.uniform(0.3, 0.4), self.np_random.integers(12, 20)
        return np.append(HOME, self.height), {}

    def step(self, action):
        self.left -= 1
        return np.append(action, self.height), 0.0, bool(self.left == 0), False, {"own": 1}


def pose(observations):
    return observations[..., :7]


def add_shelf(scene, observations, *index):
    height = observations[(*index, 7)]
    scene.add("shelf", "box", size=[0.4, 1, 0.01], position=[0.4, 0, height])


def single():
    return FaocWrapper(Cell(), ROBOT, start=pose, scene=add_shelf)


@pytest.mark.filterwarnings("error", "ignore:.*different from the unwrapped", "ignore:.*spec")
def test_each_episode_has_its_scene_and_each_step_its_report():
    env = single()
    check_env(env)
    for seed in range(2):
        observation, info = env.reset(seed=seed)
        assert env.planner.scene.obstacles["shelf"]["position"][2] == observation[7]
        assert info["shield"]["clearance"] == env.planner.clearance().distance
        assert not info["shield"]["changed"]
        for _ in range(30):
            info = env.step(DOWN.ravel())[-1]
        assert info == {"own": 1, "shield": vars(env.planner.shield_report)}
        assert "shelf" in info["shield"]["blocked_by"]
        assert info["shield"]["clearance"] >= 0.005
    assert copy.deepcopy(env).planner.scene.obstacles == env.planner.scene.obstacles


def test_without_that_function_a_reset_keeps_the_scene():
    env = FaocWrapper(Cell(), ROBOT)
    env.planner.scene.remove("table")
    env.reset()
    assert env.planner.scene.obstacles == {}


@pytest.mark.parametrize("mode", list(AutoresetMode))
def test_vector_infos_are_those_of_vectorised_single_wrappers(mode):
    cells = SyncVectorEnv([Cell] * 3, autoreset_mode=mode)
    both = [
        FaocVectorWrapper(cells, ROBOT, start=pose, scene=add_shelf),
        SyncVectorEnv([single] * 3, autoreset_mode=mode),
    ]

    def reports(info):
        found = info.get("shield", {})
        names = [name for name in found if not name.startswith("_")]
        return {name: found[name][found[f"_{name}"] & info["_shield"]].tolist() for name in names}

    assert_equal(*(reports(envs.reset(seed=0)[1]) for envs in both))
    changes = 0
    for _ in range(50):
        ours, theirs = (envs.step(np.tile(DOWN.ravel(), (3, 1))) for envs in both)
        assert_equal(ours[0], theirs[0])
        assert_equal(reports(ours[4]), reports(theirs[4]))
        assert_equal(*(reports(step[4].get("final_info", {})) for step in (ours, theirs)))
        changes += ours[4]["shield"]["changed"].sum()
        if mode == AutoresetMode.DISABLED and ours[2].any():
            infos = (envs.reset(options={"reset_mask": ours[2]})[1] for envs in both)
            assert_equal(*map(reports, infos))
    assert changes > 10


def test_an_episode_that_starts_in_contact_warns_and_can_only_back_out():
    env = FaocWrapper(Cell(), ROBOT, start=lambda _: LOW)
    with pytest.warns(UserWarning, match="table.* in contact"):
        depth = env.reset()[1]["shield"]["clearance"]
    assert depth < 0
    for _ in range(10):
        assert env.step(DOWN.ravel())[-1]["shield"]["clearance"] >= depth - 1e-9
    for _ in range(30):
        info = env.step(-DOWN.ravel())[-1]
    assert info["shield"]["clearance"] > 0.005

    envs = FaocVectorWrapper(SyncVectorEnv([Cell] * 2), ROBOT, start=lambda _: [HOME, LOW])
    with pytest.warns(UserWarning, match="table.* in contact"):
        assert envs.reset()[1]["shield"]["clearance"][1] == depth


def test_without_a_shield_the_info_is_the_environments_own():
    env, envs = FaocWrapper(Cell(), "panda"), FaocVectorWrapper(SyncVectorEnv([Cell]), "panda")
    assert env.reset()[1] == envs.reset()[1] == {}
    assert env.step(DOWN.ravel())[-1] == {"own": 1}
    assert set(envs.step([DOWN.ravel()])[-1]) == {"own", "_own"}
    with pytest.raises(faocd.ConfigError, match="no shield"):
        FaocWrapper(Cell(), "panda", scene=add_shelf)
