"""The scenes and reports of planners in this process."""

import functools
import operator
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from ctypes import byref, c_size_t
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from . import _structs
from ._arguments import Array, address
from ._handle import Handle, exception_of
from ._library import lib
from ._structs import SceneEdit
from .errors import ConfigError
from .scene import Obstacles, Scene, decoded
from .shield import (
    BRAKED,
    CHANGED,
    UNPROVEN,
    Clearance,
    ShieldReport,
    ShieldReports,
    clearance_of,
    limit_of,
    pair_of,
    report_of,
)

Shield = TypeVar("Shield", "PlannerShield", "BatchShield")

CONFIGURED_SCENE = 1  # The number of a scene that has had no edit.


def required(shield: Shield | None) -> Shield:
    if shield is None:
        raise ConfigError(
            "the configuration has no shield; add a model with 'python -m faocd.model', and then "
            "a section 'shield'"
        )
    return shield


def _edits_of(scene: int) -> Iterator[SceneEdit]:
    cursor = c_size_t(0)
    while lib.faoc_scene_next_edit(scene, byref(cursor), byref(edit := SceneEdit())):
        yield edit


def _clone(scene: int) -> Handle:
    return Handle(lib.faoc_scene_clone, scene, destroy=lib.faoc_scene_destroy)


def _apply(scene: int, edits: Sequence[SceneEdit], state: Array) -> None:
    """All or none."""
    trial, error, pose = _clone(scene), _structs.Error(), state[:, 0].copy()
    for edit in edits:
        trial.call(lib.faoc_scene_apply, byref(edit), address(pose))
    if lib.faoc_scene_copy(scene, trial.address, byref(error)):
        raise exception_of(error)


def _name_in(scene: int, part: int) -> str:
    return decoded(lib.faoc_scene_part_name(scene, part))


def clearance(
    planner: Handle, pose: Array | None, scene: int | None = None, *, obstacles_only: bool = False
) -> Clearance:
    found = _structs.Clearance()
    measure = lib.faoc_planner_obstacle_clearance if obstacles_only else lib.faoc_planner_clearance
    with planner.lock:
        planner.call(measure, scene, address(pose), byref(found))
        scene = scene or planner.get(lib.faoc_planner_scene)
        return clearance_of(found, functools.partial(_name_in, scene))


def torque(planner: Handle, states: Array) -> Array:
    """`states` is contiguous, and its last two axes are (joints, 3)."""
    torques, error = np.empty(states.shape[:-1]), _structs.Error()
    with planner.lock:
        scene = planner.get(lib.faoc_planner_scene)
        for index in np.ndindex(states.shape[:-2]):
            if lib.faoc_scene_torque(
                scene, address(states[index]), address(torques[index]), byref(error)
            ):
                raise exception_of(error)
    return torques


def restore(scene: Scene, obstacles: Obstacles, payload: dict[str, Any] | None) -> None:
    """In an order that never has the old load and the new one together."""
    if former := scene.payload:
        scene.set_payload(0, link=former["link"])
    scene.replace(obstacles)
    if payload:
        scene.set_payload(**payload)


class PlannerShield:
    """A report is read only on demand, but before an edit would change what it says."""

    def __init__(self, planner: Handle) -> None:
        self._planner = planner
        self._scene: int = planner.get(lib.faoc_planner_scene)
        self.kept_report: ShieldReport | None = None

    @property
    def edited(self) -> bool:
        return bool(lib.faoc_scene_number(self._scene) != CONFIGURED_SCENE)

    def report(self) -> ShieldReport:
        with self._planner.lock:
            if not self.kept_report:
                report = _structs.ShieldReport()
                self._planner.call(lib.faoc_planner_shield_report, byref(report))
                self.kept_report = report_of(report, functools.partial(_name_in, self._scene))
            return self.kept_report

    def restart(self) -> None:
        """Reports a motion that the shield left alone, and that ended at the planner's state."""
        found = clearance(self._planner, None)
        self.kept_report = ShieldReport(found.distance, found.pair)

    def edits(self) -> list[SceneEdit]:
        with self._planner.lock:
            return list(_edits_of(self._scene))

    def apply(self, edits: Sequence[SceneEdit], state: Array) -> None:
        with self._planner.lock:
            self.report()
            _apply(self._scene, edits, state)


class BatchShield:
    """Robots share the configuration's scene, until each gets a copy at its first edit."""

    def __init__(self, planner: Handle, robots: int) -> None:
        self.lock = threading.RLock()
        self._planner = planner
        self._shared: int = planner.get(lib.faoc_planner_scene)
        self._own: dict[int, Handle] = {}
        self.addresses = np.full(robots, self._shared, np.uintp)
        self._rows = self.blank_rows()
        planner.call(lib.faoc_planner_shield_report, address(self._rows))
        self._rows[1:] = self._rows[0]
        self._reports: ShieldReports | None = None

    def blank_rows(self) -> NDArray[np.void]:
        """A faoc_shield_report for each robot. That of a robot which is not planned stays so."""
        rows = np.zeros(len(self.addresses), _structs.ShieldReport)
        rows["blocked_by"] = rows["nearest"]["parts"] = -1
        rows["nearest"]["distance"] = np.nan
        return rows

    def take_rows(self, rows: NDArray[np.void]) -> None:
        self._rows, self._reports = rows, None

    def _pairs(self, parts: NDArray[np.int32]) -> NDArray[np.object_]:
        pair_in = functools.cache(lambda scene, *two: pair_of(two, lambda p: _name_in(scene, p)))
        pairs = map(pair_in, self.addresses.tolist(), *parts.T.tolist())
        return np.fromiter(pairs, object, len(parts))

    def reports(self) -> ShieldReports:
        with self.lock:
            rows = self._rows
            self._reports = self._reports or ShieldReports(
                clearance=rows["nearest"]["distance"].copy(),
                nearest=self._pairs(rows["nearest"]["parts"]),
                changed=rows["flags"] & CHANGED > 0,
                braked=rows["flags"] & BRAKED > 0,
                unproven=rows["flags"] & UNPROVEN > 0,
                change=rows["change"].copy(),
                deviation=rows["deviation"].copy(),
                blocked_by=self._pairs(rows["blocked_by"]),
                limit=np.fromiter(map(limit_of, rows["flags"].tolist()), object, len(rows)),
            )
            return self._reports

    def _copied_reports(self) -> dict[str, Any]:
        return {name: array.copy() for name, array in vars(self.reports()).items()}

    def restart(self, robots: Iterable[int], states: Array) -> None:
        """As PlannerShield.restart, for some of the robots."""
        with self.lock:
            arrays = self._copied_reports()
            for robot in robots:
                found = self.clearance(robot, states[robot, :, 0].copy())
                for name, value in vars(ShieldReport(found.distance, found.pair)).items():
                    arrays[name][robot] = value
            self._reports = ShieldReports(**arrays)

    def clearance(self, robot: int, pose: Array) -> Clearance:
        with self.lock:
            return clearance(self._planner, pose, int(self.addresses[robot]))

    def obstacle_clearances(self, states: Array) -> Array:
        found = np.empty(len(states), _structs.Clearance)
        with self.lock:
            batch = _structs.Batch(len(states), address(states), scenes=address(self.addresses))
            self._planner.call(lib.faoc_planner_obstacle_clearances, byref(batch), address(found))
        return found["distance"].copy()

    def edits(self, robot: int) -> list[SceneEdit]:
        with self.lock:
            return list(_edits_of(int(self.addresses[robot])))

    def apply(self, robot: int, edits: Sequence[SceneEdit], state: Array) -> None:
        with self.lock:
            self.reports()  # An edit may renumber the parts.
            own = self._own.get(robot) or _clone(self._shared)
            _apply(own.address, edits, state)
            self._own[robot], self.addresses[robot] = own, own.address

    def save(self, scenes: Sequence[Scene]) -> dict[str, Any]:
        own = {robot: scenes[robot].obstacles for robot in self._own}
        payloads = {robot: scenes[robot].payload for robot in self._own}
        return {"scenes": own, "payloads": payloads, "reports": self._copied_reports()}

    def load(self, scenes: Sequence[Scene], saved: dict[str, Any]) -> None:
        for robot, obstacles in saved["scenes"].items():
            restore(scenes[robot], obstacles, saved["payloads"][robot])
        self._reports = ShieldReports(**saved["reports"])


class LocalScene(Scene):
    """A view of the scene that one of those holds."""

    def __init__(
        self,
        edits: Callable[[], list[SceneEdit]],
        apply: Callable[[Sequence[SceneEdit]], None],
    ) -> None:
        self._list, self._change = edits, apply

    def _edits(self) -> list[SceneEdit]:
        return self._list()

    def _apply(self, edits: Sequence[SceneEdit]) -> None:
        self._change(edits)


class BatchScenes(Sequence[Scene]):
    """Makes a view only for the robots that are asked for."""

    def __init__(self, shield: BatchShield, state_of: Callable[[int], Array]) -> None:
        self._shield, self._state_of = shield, state_of

    def __len__(self) -> int:
        return len(self._shield.addresses)

    @overload
    def __getitem__(self, index: int) -> Scene: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Scene]: ...
    def __getitem__(self, index: int | slice) -> Scene | Sequence[Scene]:
        if isinstance(index, slice):
            return [self[robot] for robot in range(len(self))[index]]
        if not -len(self) <= index < len(self):
            raise IndexError(f"there is no robot {index}; the batch has {len(self)}")
        shield, robot = self._shield, operator.index(index) % len(self)
        return LocalScene(
            lambda: shield.edits(robot),
            lambda edits: shield.apply(robot, edits, self._state_of(robot)),
        )
