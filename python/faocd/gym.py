"""Gymnasium wrappers that put the planner between a policy and a joint-position environment.

The environment's action is a Box of joint positions: (joints,) for one setpoint, or (count, joints)
for several in a row. The wrapped environment's action is the planner's, flat. Its observation gains
the planner's state, scaled by Limits.normalise and flat: at the end of a flat Box, and otherwise
under the key "planner" of a Dict. With `servo=True` the action is a position for each joint
instead, in the robot's units, which the planner servos to. With a kind of tool target, such as
`servo="twists"`, it is one such target, and info["tool_error"] is the planner's `tool_error`.

With a shielded configuration, info["shield"] has the fields of the planner's `shield_report`. With
`obstacle_clearance=True` it also has that key: the distance to the obstacles alone.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike

try:
    import gymnasium
    from gymnasium.spaces import Box, Dict, Space
    from gymnasium.vector import AutoresetMode, VectorEnv, VectorWrapper
    from gymnasium.vector.utils import batch_space
except ImportError as missing:
    raise ImportError("faocd.gym needs the extra 'gym': pip install 'gymnasium>=1.1'") from missing

from . import _arguments
from ._actuators import ActuatorCheck
from ._arguments import Array
from ._position_control import PositionControl
from ._shields import restore
from ._tool_actions import ToolActions
from .batch import BatchPlanner
from .errors import ArgumentError
from .planner import Config, Planner
from .robot import Robot
from .scene import Scene
from .shield import ShieldReport

__all__ = ["FaocVectorWrapper", "FaocWrapper", "PositionControl", "Substeps"]

Env = gymnasium.Env[Any, Any]
Info = dict[str, Any]
StartPose = Callable[[Any], ArrayLike]


def _positions(space: Space[Any]) -> Box:
    if not isinstance(space, Box) or not np.issubdtype(space.dtype or int, np.floating):
        raise ArgumentError(f"the action space must be a Box of joint positions, not {space}")
    return space


def _grid_for(robot: Robot, step_time: float) -> str:
    """The keys for a segment of whole steps, near to the present one, with whole ticks in each."""
    ticks, keys = round(step_time * robot.rate), ""
    if not math.isclose(ticks, step_time * robot.rate, rel_tol=1e-6):
        ticks = 4 * round(step_time * robot.rate / 4) or 1
        keys = f"rate: {ticks / step_time:.9g} and "
    duration = robot.segment_ticks / robot.rate
    about = round(duration / step_time)
    near = range(max(1, about - 4), about + 5)
    fitting = [count for count in near if any(count * ticks % n == 0 for n in range(3, 17))]
    substeps = min(fitting, key=lambda count: abs(count * step_time - duration))
    return f"{keys}policy_rate: {1 / (substeps * step_time):.9g}"


def _substeps_for(robot: Robot, step_time: float) -> int:
    duration = robot.segment_ticks / robot.rate
    substeps = round(duration / step_time)
    if not math.isclose(substeps * step_time, duration, rel_tol=1e-6) or (
        robot.segment_ticks % substeps
    ):
        raise ArgumentError(
            f"a segment of {duration} s is no whole number of the environment's steps, each of "
            "whole ticks, with a dt of "
            f"{step_time:.9g} s; change its dt, or replace planner.interval and intervals with "
            f"{_grid_for(robot, step_time)}"
        )
    return substeps


def _autoreset_mode(env: VectorEnv[Any, Any, Any]) -> AutoresetMode:
    """Up to Gymnasium 1.2, `metadata` has the mode in which its class was last vectorised."""
    declared = env.metadata.get("autoreset_mode", AutoresetMode.NEXT_STEP)
    if isinstance(env, VectorWrapper):
        inner = env.env.metadata.get("autoreset_mode", AutoresetMode.NEXT_STEP)
        return _autoreset_mode(env.env) if declared == inner else AutoresetMode(declared)
    return AutoresetMode(getattr(env, "autoreset_mode", declared))


def _warn_of_contact(report: ShieldReport) -> None:
    """The text has no figure, so that Python shows it once for each pair."""
    if report.clearance < 0 and report.nearest:
        warnings.warn(
            f"an episode starts with {' and '.join(report.nearest)} in contact. The shield lets "
            "them part, but not press further; check `start` and the scene",
            stacklevel=3,
        )


def _vector_info(fields: Info, mask: Any) -> Info:
    """As Gymnasium joins the infos of single environments: `_key` says which have a `key`."""
    arrays = {name: array.copy() for name, array in fields.items()}
    masks = {f"_{name}": mask.copy() for name in arrays}
    return {"shield": arrays | masks, "_shield": mask.copy()}


class _Translation:
    """Between the spaces of one environment and the planner's. Its calls also take batches."""

    tool: ToolActions | None = None  # Older pickles lack it.

    def __init__(
        self,
        robot: Planner | BatchPlanner,
        actions: Space[Any],
        observations: Space[Any],
        servo: bool | str,
    ) -> None:
        self._limits = robot.limits
        self._positions = _positions(actions)
        self._stride = self._check_positions(robot)
        self._inner = observations
        self.action_space = Box(-1, 1, (math.prod(robot.action_shape),), np.float32)
        if servo:
            low, high = robot.limits.min_position, robot.limits.max_position
            if isinstance(servo, str):
                self.tool = ToolActions(robot, robot._servo(), servo)
                low, high = self.tool.low, self.tool.high
            self.action_space = Box(low.astype(np.float32), high.astype(np.float32))
        bound = np.ones((robot.joints, 3), np.float32)
        bound[np.isinf(robot.limits.max_position), 0] = np.inf
        self.observation_space = self._with_state(Box(-bound.ravel(), bound.ravel()))

    def _check_positions(self, robot: Robot) -> int:
        """Returns the ticks from one position that the environment takes to the next."""
        space = self._positions
        *counts, joints = space.shape or (0,)
        count = counts[0] if counts else 1
        if joints != robot.joints or len(counts) > 1 or robot.segment_ticks % count:
            raise ArgumentError(
                f"the environment's action has shape {space.shape}; it must be ({robot.joints},), "
                f"or (count, {robot.joints}) with a count that divides {robot.segment_ticks}"
            )
        low, high = robot.limits.min_position, robot.limits.max_position
        beyond = (low.astype(space.dtype) < space.low) | (high.astype(space.dtype) > space.high)
        for joint in np.nonzero(beyond)[-1][:1]:
            raise ArgumentError(
                f"joint {robot.joint_names[joint]}: its range, {low[joint]} to {high[joint]}, is "
                "not within the environment's action space, which must be in the same units"
            )
        return robot.segment_ticks // count

    def _with_state(self, state: Box) -> Space[Any]:
        inner = self._inner
        if isinstance(inner, Box) and len(inner.shape) == 1:
            low, high = np.append(inner.low, state.low), np.append(inner.high, state.high)
            return Box(low, high, dtype=low.dtype.type)
        spaces = inner.spaces if isinstance(inner, Dict) else {"observation": inner}
        if "planner" in spaces:
            raise ArgumentError("the observation already has a key 'planner'")
        return Dict({**spaces, "planner": state})

    def plan(self, planner: Planner | BatchPlanner, servo: bool | str, action: Any) -> Any:
        """Plans a segment, and returns the environment's action for it."""
        if self.tool:
            segment = planner.servo(self.tool.targets(action), kind=self.tool.kind)
        else:
            segment = planner.servo(action) if servo else planner.step(action)
        return self.command(segment.position)

    def command(self, position: Array) -> Any:
        taken = position[..., self._stride - 1 :: self._stride, :]
        return taken.reshape(position.shape[:-2] + self._positions.shape).astype(
            self._positions.dtype
        )

    def observe(self, observation: Any, state: Array) -> Any:
        scaled = self._limits.normalise(state).reshape(*state.shape[:-2], -1).astype(np.float32)
        if isinstance(self.observation_space, Box):
            dtype = self.observation_space.dtype
            return np.concatenate([observation, scaled], axis=-1, dtype=dtype)
        parts = observation if isinstance(self._inner, Dict) else {"observation": observation}
        return {**parts, "planner": scaled}


class Substeps(gymnasium.Wrapper[Any, Any, Any, Any], gymnasium.utils.RecordConstructorArgs):
    """Takes `count` actions at once and plays them in turn, until the episode ends.

    The reward is their sum; the observation and info are the last.
    """

    def __init__(self, env: Env, count: int) -> None:
        gymnasium.utils.RecordConstructorArgs.__init__(self, count=count)
        gymnasium.Wrapper.__init__(self, env)
        count = _arguments.count(count, "substeps", least=1)
        self.action_space = batch_space(_positions(env.action_space), count)

    def step(self, action: Any) -> tuple[Any, float, bool, bool, Info]:
        total = 0.0
        for position in action:
            observation, reward, terminated, truncated, info = self.env.step(position)
            total += float(reward)
            if terminated or truncated:
                break
        return observation, total, terminated, truncated, info


class FaocWrapper(gymnasium.Wrapper[Any, Any, Any, Any], gymnasium.utils.RecordConstructorArgs):
    """One step is one segment.

    `start` takes the environment's first observation and returns the pose or state in which the
    robot begins; by default that is at rest, mid-range. An environment that takes one setpoint is
    stepped `substeps` times in a segment: by default as often as its `dt` implies, or else once.
    With `check_actuators`, one that is known to take forces or velocities is refused.

    `scene(planner.scene, observation)` arranges the obstacles at each reset, and finds them as the
    configuration has them. Without it, a reset leaves the scene as it is.
    """

    _arrange: Callable[[Scene, Any], object] | None = None  # Older pickles lack these.
    _obstacle_clearance = False

    def __init__(
        self,
        env: Env,
        config: Config,
        *,
        start: StartPose | None = None,
        substeps: int | None = None,
        servo: bool | str = False,
        check_actuators: bool = True,
        scene: Callable[[Scene, Any], object] | None = None,
        obstacle_clearance: bool = False,
    ) -> None:
        gymnasium.utils.RecordConstructorArgs.__init__(
            self,
            config=config,
            start=start,
            substeps=substeps,
            servo=servo,
            check_actuators=check_actuators,
            scene=scene,
            obstacle_clearance=obstacle_clearance,
            _disable_deepcopy=True,
        )
        gymnasium.Wrapper.__init__(self, env)
        self._check = ActuatorCheck(env, _positions(env.action_space)) if check_actuators else None
        self.planner = Planner(config)
        self._arrange = scene
        self._obstacle_clearance = obstacle_clearance
        self._obstacles = self.planner.scene.obstacles if scene else {}
        self._payload = self.planner.scene.payload if scene else None
        takes_one = len(_positions(env.action_space).shape) == 1
        if substeps is None and takes_one and env.has_wrapper_attr("dt"):
            substeps = _substeps_for(self.planner, env.get_wrapper_attr("dt"))
        self._player = env if substeps is None else Substeps(env, substeps)
        self._start = start
        self._servo = servo
        self._spaces = _Translation(
            self.planner, self._player.action_space, env.observation_space, servo
        )
        self.action_space = self._spaces.action_space
        self.observation_space = self._spaces.observation_space

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Any, Info]:
        observation, info = self.env.reset(seed=seed, options=options)
        self.planner.reset(self._start(observation) if self._start else None)
        if self._arrange:
            restore(self.planner.scene, self._obstacles, self._payload)
            self._arrange(self.planner.scene, observation)
            self.planner.reset(self.planner.state)  # For the clearance in the new scene.
        if self.planner.shielded:
            _warn_of_contact(self.planner.shield_report)
        return self._spaces.observe(observation, self.planner.state), self._with_report(info)

    def _with_report(self, info: Info) -> Info:
        if self._spaces.tool:
            info = {**info, "tool_error": self.planner.tool_error}
        if not (self.planner.shielded or self._obstacle_clearance):
            return info
        fields = dict(vars(self.planner.shield_report))
        if self._obstacle_clearance:
            fields["obstacle_clearance"] = self.planner.obstacle_clearance().distance
        return {**info, "shield": fields}

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, Info]:
        command = self._spaces.plan(self.planner, self._servo, action)
        observation, reward, terminated, truncated, info = self._player.step(command)
        if self._check:
            self._check.watch(command)
        observation = self._spaces.observe(observation, self.planner.state)
        return observation, reward, terminated, truncated, self._with_report(info)


class FaocVectorWrapper(VectorWrapper):
    """FaocWrapper for a vector environment, on a BatchPlanner, in any mode of autoreset.

    One step of the environment is one segment, so wrap those with shorter steps in Substeps before
    they are vectorised. `start` takes and returns whole batches. `scene` is called for each
    environment that restarts, with its scene, the whole batch of observations and its index.
    """

    _arrange: Callable[[Scene, Any, int], object] | None = None  # Older pickles lack these.
    _obstacle_clearance = False

    def __init__(
        self,
        env: VectorEnv[Any, Any, Any],
        config: Config,
        *,
        start: StartPose | None = None,
        threads: int | None = None,
        servo: bool | str = False,
        check_actuators: bool = True,
        scene: Callable[[Scene, Any, int], object] | None = None,
        obstacle_clearance: bool = False,
    ) -> None:
        super().__init__(env)
        positions = _positions(env.single_action_space)
        self._check = ActuatorCheck(env, positions) if check_actuators else None
        self.planner = BatchPlanner(config, env.num_envs, threads=threads)
        self._arrange = scene
        self._obstacle_clearance = obstacle_clearance
        self._obstacles = self.planner.scenes[0].obstacles if scene else {}
        self._payload = self.planner.scenes[0].payload if scene else None
        self._start = start
        self._servo = servo
        self._spaces = _Translation(
            self.planner, env.single_action_space, env.single_observation_space, servo
        )
        self._check_step_time()
        self._mode = _autoreset_mode(env)
        self.metadata = {**env.metadata, "autoreset_mode": self._mode}
        self._ended = np.zeros(env.num_envs, bool)
        self.single_action_space = self._spaces.action_space
        self.single_observation_space = self._spaces.observation_space
        self.action_space = batch_space(self.single_action_space, env.num_envs)
        self.observation_space = batch_space(self.single_observation_space, env.num_envs)

    def _check_step_time(self) -> None:
        ask = getattr(self.env.unwrapped, "call", None)
        takes_one = len(_positions(self.env.single_action_space).shape) == 1
        if takes_one and ask and ask("has_wrapper_attr", "dt")[0]:
            substeps = _substeps_for(self.planner, ask("dt")[0])
            if substeps != 1:
                raise ArgumentError(
                    f"a segment lasts {substeps} of the environment's steps; wrap each "
                    f"environment in Substeps(env, {substeps})"
                )

    def _restart(self, observations: Any, mask: Any) -> None:
        if not mask.any():
            return
        self.planner.reset(self._start(observations) if self._start else None, mask=mask)
        if self._arrange:
            for index in np.flatnonzero(mask).tolist():
                restore(self.planner.scenes[index], self._obstacles, self._payload)
                self._arrange(self.planner.scenes[index], observations, index)
            self.planner.reset(self.planner.state, mask=mask)  # For the clearances in them.
        if self.planner.shielded:
            reports = self.planner.shield_report
            for index in np.flatnonzero(mask & (reports.clearance < 0)).tolist():
                _warn_of_contact(reports[index])

    def _with_report(self, info: Info, mask: Any = None) -> Info:
        mask = np.ones(self.num_envs, bool) if mask is None else mask
        if self._spaces.tool:
            info = {**info, "tool_error": self.planner.tool_errors, "_tool_error": mask.copy()}
        if not (self.planner.shielded or self._obstacle_clearance):
            return info
        fields = dict(vars(self.planner.shield_report))
        if self._obstacle_clearance:
            fields["obstacle_clearance"] = self.planner.obstacle_clearances()
        return {**info, **_vector_info(fields, mask)}

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Any, Info]:
        mask = (options or {}).get("reset_mask", np.ones(self.num_envs, bool))
        observations, info = self.env.reset(seed=seed, options=options)
        self._restart(observations, mask)
        self._ended &= ~mask
        return self._spaces.observe(observations, self.planner.state), self._with_report(info, mask)

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, Info]:
        command = self._spaces.plan(self.planner, self._servo, actions)
        observations, rewards, terminated, truncated, info = self.env.step(command)
        if self._check:
            self._check.watch(command[0])
        ended = np.logical_or(terminated, truncated)
        if self._mode == AutoresetMode.NEXT_STEP:
            self._restart(observations, self._ended)
        elif self._mode == AutoresetMode.SAME_STEP:
            if "final_obs" in info:
                info = {**info, "final_obs": self._observe_final(info["final_obs"], ended)}
                info["final_info"] = self._with_report(info.get("final_info", {}), ended)
            self._restart(observations, ended)
        self._ended = ended
        observations = self._spaces.observe(observations, self.planner.state)
        return observations, rewards, terminated, truncated, self._with_report(info)

    def _observe_final(self, observations: Any, ended: Any) -> Any:
        states = self.planner.state
        final = np.full(self.num_envs, None, object)
        for index in np.flatnonzero(ended):
            final[index] = self._spaces.observe(observations[index], states[index])
        return final
