"""faocd/TableTennis-v0: the games, with a planner between the policy and the arm."""

import math
from typing import Any

import gymnasium
import numpy as np
from gymnasium.spaces import Box
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from .. import _arguments
from .._arguments import Array, FilePath
from ..batch import BatchPlanner
from ..errors import ArgumentError
from ..planner import Config
from . import robot
from .game import OBSERVATION_SIZE, Games, Outcome
from .shots import Supply, playable

Mask = NDArray[np.bool_]
Info = dict[str, Any]
Observations = NDArray[np.float32]


class TableTennis(VectorEnv[Any, Any, Any]):
    """One shot an episode. docs/reference/table-tennis.md describes the task.

    `shots` is a file of real ones; without it they are generated. `config` is the planner's, by
    default the robot "ace". `shaping` weighs a dense reward, and may be changed between steps.
    """

    def __init__(
        self,
        num_envs: int = 1,
        *,
        shots: FilePath | Array | None = None,
        config: "Config | None" = None,
        shaping: float = 0,
        shuffle: bool = True,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int | None = 1,
    ) -> None:
        config = "ace" if config is None else config
        self.planner = BatchPlanner(config, num_envs, threads=threads)
        robot.check(self.planner)
        self.num_envs, self.shaping = num_envs, shaping
        self.autoreset_mode = AutoresetMode(autoreset_mode)
        self.metadata = {"autoreset_mode": self.autoreset_mode, "render_modes": []}
        self.single_action_space = Box(-1, 1, (math.prod(self.planner.action_shape),), np.float32)
        self.single_observation_space = Box(-np.inf, np.inf, (OBSERVATION_SIZE,), np.float32)
        self.action_space = batch_space(self.single_action_space, num_envs)
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self._shots, self._shuffle = None if shots is None else playable(shots), shuffle
        self._supply: Supply | None = None
        self._games = Games(num_envs)
        self._ready = _arguments.states(np.tile(robot.READY, (num_envs, 1)), "pose", (num_envs, 8))
        self._ended = np.ones(num_envs, bool)

    def reset(
        self, *, seed: int | None = None, options: Info | None = None
    ) -> tuple[Observations, Info]:
        super().reset(seed=seed)
        mask = (options or {}).get("reset_mask", np.ones(self.num_envs, bool))
        if self._supply is None and not np.all(mask):
            raise ArgumentError("the first reset must be of all environments")
        if self._supply is None or seed is not None:
            self._supply = Supply(self._shots, self.np_random, self._shuffle)
        self._begin(mask)
        return self._games.observations(), {}

    def _begin(self, mask: Mask) -> None:
        assert self._supply
        self.planner.reset(self._ready, mask=mask)
        if (rows := np.flatnonzero(mask)).size:
            self._games.begin(rows, self._supply.take(len(rows)), self._ready[rows], self.np_random)
            self._ended[rows] = False

    def step(self, actions: ArrayLike) -> tuple[Observations, Array, Mask, Mask, Info]:
        over = self._ended.copy()
        if self._supply is None or (self.autoreset_mode == AutoresetMode.DISABLED and over.any()):
            raise ArgumentError(f"environment {over.argmax()} must be reset before it steps")
        positions = self.planner.step_positions(actions)
        results = self._games.play(positions, self.planner.state, actions)
        results[over] = 0

        ended = results["outcome"] != Outcome.PLAYING
        rewards = results["score"] + self.shaping * results["shaping"]
        info: Info = {}
        for name, (value, defined) in {
            "outcome": (results["outcome"], ended),
            "returned": (results["outcome"] == Outcome.RETURNED, ended),
            "score": (results["score"], ended),
            **self._games.metrics(results),
        }.items():
            info[name], info[f"_{name}"] = value * defined, defined.copy()

        self._ended = ended.copy()
        if self.autoreset_mode == AutoresetMode.SAME_STEP:
            final = {"final_obs": self._games.observations(), "final_info": dict(info)}
            info |= final | {f"_{name}": ended.copy() for name in final}
            self._begin(ended)
        else:
            self._begin(over)
        return self._games.observations(), rewards, ended, np.zeros_like(ended), info


class SingleTableTennis(gymnasium.Env[Observations, ArrayLike]):
    """One game, for trainers that make their own vectors. It takes the options of TableTennis."""

    def __init__(self, **options: Any) -> None:
        self.vector = TableTennis(1, autoreset_mode=AutoresetMode.DISABLED, **options)
        self.action_space = self.vector.single_action_space
        self.observation_space = self.vector.single_observation_space

    def reset(
        self, *, seed: int | None = None, options: Info | None = None
    ) -> tuple[Observations, Info]:
        super().reset(seed=seed)
        return self.vector.reset(seed=seed)[0][0], {}

    def step(self, action: ArrayLike) -> tuple[Observations, float, bool, bool, Info]:
        observations, rewards, ended, _, info = self.vector.step(np.asarray(action)[None])
        defined = {name: row[0].item() for name, row in info.items() if info.get(f"_{name}", False)}
        return observations[0], float(rewards[0]), bool(ended[0]), False, defined
