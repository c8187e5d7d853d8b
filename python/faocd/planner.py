"""The daemon's planner, in this process."""

from collections.abc import Callable, Mapping
from ctypes import byref, c_size_t, memmove
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _config, _servo, _shields, _structs
from ._arguments import Array, address
from ._handle import Handle
from ._library import lib
from .errors import ConfigError
from .progress import Departure, PathProgress
from .robot import Limits, Robot, Segment
from .scene import Scene
from .shield import Clearance, ShieldReport

Config: TypeAlias = "_arguments.FilePath | Mapping[str, Any] | Planner"

WAYPOINT_NEAREST = 1


def samples_of(block: Array, first_robot: int = 0) -> _structs.Samples:
    """A faoc_samples that points into `block`, whose first axis has the quantities wanted."""
    start = block.ctypes.data + first_robot * block.strides[1]
    return _structs.Samples(*(start + i * block.strides[0] for i in range(len(block))))


def config_text(config: Config, patch: Mapping[str, Any] | None = None) -> str:
    text = config.config_text if isinstance(config, Planner) else _config.text_of(config)
    if isinstance(config, Planner) and config._shield and config._shield.edited:
        contents = {"obstacles": config.scene.obstacles, "payload": config.scene.payload}
        for keys in dict.fromkeys(contents), contents:
            text = _config.patched(text, {"shield": keys})
    return text if patch is None else _config.patched(text, patch)


class Planner(Robot):
    """Actions in, setpoints within the limits out. It starts at rest, mid-range.

    `config` is a shipped robot's name, the path of a YAML file, a mapping with the same keys, or a
    planner whose configuration and present scene to start from. `patch` changes some of its keys,
    and None there removes one. A call that fails leaves the planner as it was.
    """

    def __init__(self, config: Config, *, patch: Mapping[str, Any] | None = None) -> None:
        self._open(config_text(config, patch))

    @classmethod
    def from_text(cls, text: str) -> "Planner":
        """From the YAML itself."""
        planner = cls.__new__(cls)
        planner._open(text)
        return planner

    def _open(self, text: str) -> None:
        self._text = text
        self._handle = _config.create_planner(text)
        self._description = _config.describe(self._handle)
        self._earlier_fallbacks = 0
        self._servos: _servo.Servos | None = None
        shielded = self._handle.get(lib.faoc_planner_is_shielded)
        self._shield = _shields.PlannerShield(self._handle) if shielded else None

    @property
    def config_text(self) -> str:
        return self._text

    @property
    def usable_limits(self) -> Limits:
        """What the planner can use of `limits`. A joint can rest anywhere in this range."""
        return _config.read_limits(self._handle, _config.USABLE_LIMITS)

    @property
    def fallbacks(self) -> int:
        """Joint-steps on which a solver or the final check failed, so that the joint braked."""
        return self._earlier_fallbacks + int(self._handle.get(lib.faoc_planner_fallbacks))

    @property
    def state(self) -> Array:
        """A copy of where the next segment starts, (joints, 3)."""
        state = np.empty((self.joints, 3))
        with self._handle.lock:
            memmove(state.ctypes.data, self._handle.get(lib.faoc_planner_state), state.nbytes)
        return state

    @property
    def shielded(self) -> bool:
        """Whether the configuration has a `shield`, which `scene` and `shield_report` need."""
        return self._shield is not None

    @property
    def scene(self) -> Scene:
        """The obstacles and held objects, to list and to edit. A reset leaves them as they are."""
        shield = _shields.required(self._shield)
        return _shields.LocalScene(shield.edits, lambda edits: shield.apply(edits, self.state))

    @property
    def shield_report(self) -> ShieldReport:
        """What the shield did to the latest motion. After a reset, it has only the clearance."""
        return _shields.required(self._shield).report()

    def clearance(self, pose: ArrayLike | None = None) -> Clearance:
        """The nearest pair at a pose, (joints,), or at the state. This needs only a `model`."""
        given = None if pose is None else _arguments.shaped(pose, "pose", (self.joints,))
        return _shields.clearance(self._handle, given)

    def obstacle_clearance(self, pose: ArrayLike | None = None) -> Clearance:
        """The same, but only of the pairs that have an obstacle which the robot does not hold."""
        given = None if pose is None else _arguments.shaped(pose, "pose", (self.joints,))
        return _shields.clearance(self._handle, given, obstacles_only=True)

    def torque(self, states: ArrayLike) -> Array:
        """The feed-forward torques, (..., joints), for setpoints (..., joints, 3).

        They include gravity and what the robot carries. This needs a model, but no shield.
        """
        return _shields.torque(self._handle, _arguments.stacked(states, "states", (self.joints, 3)))

    def reset(self, state: ArrayLike | None = None) -> None:
        """Jumps to a state (joints, 3), to rest at a pose (joints,), or to rest mid-range."""
        states = None if state is None else _arguments.states(state, "state", (self.joints,))
        self._handle.call(lib.faoc_planner_reset, address(states))
        self._forget_targets()
        if self._shield:
            self._shield.restart()

    def step(self, actions: ArrayLike) -> Segment:
        """Plans one segment. `actions` are in [-1, 1], of `action_shape` or flat."""
        return self._plan(lib.faoc_planner_step, self._actions(actions))

    def step_to(self, waypoints: ArrayLike, *, nearest: bool = False) -> Segment:
        """Plans one segment to a position and a velocity for each joint, (joints, 2).

        A waypoint out of reach is an InfeasibleError, unless the `nearest` in reach will do.
        That is no way to follow positions: it swings past them for ever. Use `servo`.
        """
        values = _arguments.shaped(waypoints, "waypoints", (self.joints, 2))
        return self._plan(lib.faoc_planner_step_to, values, WAYPOINT_NEAREST if nearest else 0)

    def _plan(self, function: Callable[..., int], values: Array, *flags: int) -> Segment:
        block = np.empty((3, self.segment_ticks, self.joints))
        self._handle.call(function, address(values), *flags, byref(samples_of(block)))
        self._forget_targets()
        return self._planned(block)

    def _planned(self, block: Array) -> Segment:
        if self._shield:
            self._shield.kept_report = None
        return Segment(block[0], block[1], block[2])

    def servo(
        self,
        targets: ArrayLike | None = None,
        times: ArrayLike | None = None,
        velocities: ArrayLike | None = None,
        *,
        kind: str = "positions",
    ) -> Segment:
        """Plans one segment towards a position, (joints,), or through a chunk, (count, joints).

        `times` are seconds from this segment's start, and may be negative; one position's is 0 by
        default. `velocities` have the shape of `targets`. Earlier targets stay until the first new
        time, so without `targets` it carries on. Any other motion, or a reset, forgets them.

        With `kind="velocities"` the targets are joint velocities, which lapse unless renewed.
        """
        chunk = _servo.chunk_of(targets, times, velocities, (), self.joints, kind)
        block = np.empty((3, self.segment_ticks, self.joints))
        with self._handle.lock:
            self._servo().step_one(self._handle, chunk, byref(samples_of(block)))
        return self._planned(block)

    def configure_servo(
        self,
        *,
        smoothing: float | None = None,
        in_step: bool | None = None,
        no_predict: bool | None = None,
        wrap: bool | None = None,
        keep_path: bool | None = None,
        free_orientation: bool | None = None,
    ) -> None:
        """Overrides the configuration's `planner.servo`. None leaves a setting as it is.

        With `no_predict` no joint passes the last target that it has. With `wrap` a continuous
        joint's targets are angles, which it follows the short way round. With `keep_path` later
        targets are a path, which the robot stays on however much later that makes it.
        """
        with self._handle.lock:
            self._servo().configure(
                smoothing,
                in_step=in_step,
                no_predict=no_predict,
                wrap=wrap,
                keep_path=keep_path,
                free_orientation=free_orientation,
            )

    @property
    def servo_finished(self) -> bool:
        """Whether the targets have run out, and the robot is exactly at rest on the last."""
        with self._handle.lock:
            return bool(self._servos and self._servos.finished(self.state[None])[0])

    def set_path_speed(self, speed: float) -> None:
        """The override for kept paths, until it is changed: 1 is as timed, and 0 pauses."""
        with self._handle.lock:
            self._servo().set_path_speed(speed)

    @property
    def path_progress(self) -> PathProgress | None:
        """Where the robot is on a kept path. None without one."""
        with self._handle.lock:
            return self._servos.path_progress()[0] if self._servos else None

    @property
    def departure(self) -> Departure | None:
        """The worst since the targets began, without `keep_path`. None if it is within 0.01."""
        with self._handle.lock:
            return self._servos.departures(self.joint_names)[0] if self._servos else None

    @property
    def tool_pose(self) -> Array:
        """Where the robot is, as a target of the kind "poses"."""
        with self._handle.lock:
            return self._servo().tool_poses(self.state[None]).ravel()

    @property
    def tool_error(self) -> Array:
        """Each tool's distance and angle from where it should be, (tools, 2). 0 with no target."""
        with self._handle.lock:
            return self._servo().tool_errors(self.state[None]).reshape(-1, 2)

    @property
    def clamped_targets(self) -> int:
        """Target positions that were outside the usable range, counting each joint."""
        return self._servos.clamped() if self._servos else 0

    def _servo(self) -> _servo.Servos:
        if not self._servos:
            duration = self.segment_ticks / self.rate
            self._servos = _servo.Servos(self._handle, 1, _servo.MAX_TARGETS, duration, self.limits)
        return self._servos

    def _forget_targets(self) -> None:
        if self._servos:
            with self._handle.lock:
                self._servos.clear()

    def stop(self) -> Segment:
        """Brakes to rest, in as many setpoints as that takes and at least one."""
        with self._handle.lock:
            start = self.state  # The shield reports only on a stop that is given its start.
            return self._planned(self._plan_path(lib.faoc_planner_plan_stop, address(start)))

    def move(self, pose: ArrayLike) -> Segment:
        """Moves to rest at `pose`, (joints,), with all joints arriving together.

        Under the shield it brakes and then goes straight. If that is blocked, it is an
        InfeasibleError.
        """
        target = _arguments.shaped(pose, "pose", (self.joints,))
        return Segment(*self._plan_path(lib.faoc_planner_plan_move, None, address(target)))

    def _plan_path(self, plan: Callable[..., int], *ends: int | None) -> Array:
        with self._handle.lock:
            path = Handle(lib.faoc_path_create, self._handle.address, destroy=lib.faoc_path_destroy)
            self._handle.call(plan, *ends, path.address)
            ticks = path.get(lib.faoc_path_intervals) * self._description.interval_ticks
            states = np.empty((max(ticks, 1), self.joints, 3))
            for tick, row in enumerate(states, start=1):
                path.get(lib.faoc_path_sample, tick, address(row))
            self.reset(states[-1])
        return np.moveaxis(states, -1, 0).copy()

    def inverse(self, waypoints: ArrayLike, *, nearest: bool = False) -> Array:
        """The actions with which the next step would end at `waypoints`. The state stays.

        `waypoints` is (joints, 2), or whole states (joints, 3), which 1dacc needs.
        """
        given = _arguments.shaped(waypoints, "waypoints", (self.joints, 2), (self.joints, 3))
        # An action mode that needs the acceleration refuses NaN. The others ignore it.
        targets = np.full((self.joints, 3), np.nan)
        targets[:, : given.shape[1]] = given
        actions = np.empty(self.action_shape)
        flags = WAYPOINT_NEAREST if nearest else 0
        self._handle.call(lib.faoc_planner_invert, address(targets), flags, address(actions), None)
        return actions

    def polygon(self, joint: int | str, state: ArrayLike | None = None) -> Array:
        """The waypoints in a joint's reach, as anticlockwise vertices (count, 2).

        They are those from the planner's state, unless the joint's own `state`, (3,), is given.
        """
        index = self.joint_index(joint)
        start = self.state[index] if state is None else _arguments.shaped(state, "state", (3,))
        count = c_size_t(256)
        vertices = np.empty((0, 2))
        while count.value > len(vertices):
            vertices = np.empty((count.value, 2))
            room = address(vertices), len(vertices), byref(count)
            self._handle.call(lib.faoc_planner_polygon, index, address(start), *room)
        return vertices[: count.value]

    def terminal_set(self, joint: int | str) -> Array:
        """Facets (count, 4): row[:3] @ state <= row[3]."""
        index = self.joint_index(joint)
        facets = np.empty((self._handle.get(lib.faoc_planner_facets, index, None, 0), 4))
        self._handle.get(lib.faoc_planner_facets, index, address(facets), len(facets))
        return facets

    def mirror_actions(self, actions: ArrayLike) -> Array:
        """The actions that take mirrored states to mirrored waypoints. Any axes may lead."""
        flat = (self._description.action_size,)
        given = _arguments.stacked(actions, "actions", self.action_shape, flat)
        return self._mirror(lib.faoc_planner_mirror_actions, given, self.action_shape[1])

    def mirror_states(self, states: ArrayLike) -> Array:
        """Reflects the joints of (..., joints, 3) whose `mirror_sign` is -1."""
        given = _arguments.stacked(states, "states", (self.joints, 3))
        return self._mirror(lib.faoc_planner_mirror_states, given, 3)

    def mirror_waypoints(self, waypoints: ArrayLike) -> Array:
        """The same for (..., joints, 2)."""
        given = _arguments.stacked(waypoints, "waypoints", (self.joints, 2))
        return self._mirror(lib.faoc_planner_mirror_waypoints, given, 2)

    def _mirror(self, function: Callable[..., None], given: Array, width: int) -> Array:
        mirrored = given.copy()
        self._handle.get(function, mirrored.size // (self.joints * width), address(mirrored))
        return mirrored

    def __getstate__(self) -> dict[str, Any]:
        return {
            "config": self._text,
            "fingerprint": self.fingerprint,
            "state": self.state,
            "fallbacks": self.fallbacks,
            "servos": self._servos.save() if self._servos else None,
            "obstacles": self.scene.obstacles if self._shield and self._shield.edited else None,
            "payload": self.scene.payload if self._shield else None,
            "shield_report": vars(self._shield.report()) if self._shield else None,
        }

    def __setstate__(self, saved: dict[str, Any]) -> None:
        self._open(saved["config"])
        if self.fingerprint != saved["fingerprint"]:
            raise ConfigError(
                f"the planner was pickled with fingerprint {saved['fingerprint']}, but this "
                f"version of faocd maps its actions otherwise ({self.fingerprint})"
            )
        self.reset(saved["state"])
        self._earlier_fallbacks = saved["fallbacks"]
        if saved.get("servos"):
            self._servo().load(saved["servos"])
        if saved.get("obstacles") is not None:
            _shields.restore(self.scene, saved["obstacles"], saved["payload"])
        if self._shield:
            self._shield.kept_report = ShieldReport(**saved["shield_report"])
