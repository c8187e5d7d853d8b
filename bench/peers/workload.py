"""What every peer is given: the robot as faoc sees it, and the steps of a closed-loop run."""

import csv
import ctypes
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Limits:
    min_position: float
    max_position: float
    velocity: float
    acceleration: float
    jerk: float


@dataclass(frozen=True)
class Joint:
    limits: Limits
    facets: Array  # Rows of (position, velocity, acceleration, bound).
    direction: Array  # The paper's Phi.
    states: Array  # [steps][3], at the start of each step.
    actions: Array  # [steps][2]


@dataclass(frozen=True)
class Workload:
    joints: list[Joint]
    intervals: int
    interval: float  # Seconds.

    @property
    def step_time(self) -> float:
        return self.intervals * self.interval

    @property
    def actions(self) -> Array:
        """[steps][joints][2]"""
        return np.stack([joint.actions for joint in self.joints], axis=1)


class Grid(ctypes.Structure):
    _fields_ = (("rate", ctypes.c_double), ("interval_ticks", ctypes.c_uint64))


class Planner:
    """The few calls of libfaoc that describe a robot."""

    def __init__(self, library: Path, config: Path) -> None:
        self._library = ctypes.CDLL(str(library))
        self._library.faoc_config_load.restype = ctypes.c_void_p
        self._library.faoc_planner_create.restype = ctypes.c_void_p
        self._library.faoc_planner_grid.restype = Grid
        self._library.faoc_planner_joint_name.restype = ctypes.c_char_p
        self._library.faoc_planner_joint_figure.restype = ctypes.c_double
        loaded = ctypes.c_void_p(self._library.faoc_config_load(bytes(config), None))
        if not loaded:
            raise ValueError(f"{library} cannot load {config}")
        self._handle = ctypes.c_void_p(self._library.faoc_planner_create(loaded, None))
        if not self._handle:
            raise ValueError(f"{library} cannot plan for {config}")
        grid = self._library.faoc_planner_grid(self._handle)
        self.interval: float = grid.interval_ticks / grid.rate
        self.intervals: int = self._library.faoc_planner_intervals(self._handle)
        self.joints: int = self._library.faoc_planner_joints(self._handle)

    def name(self, joint: int) -> str:
        name: bytes = self._library.faoc_planner_joint_name(self._handle, ctypes.c_size_t(joint))
        return name.decode()

    def limits(self, joint: int) -> Limits:
        """They are the first five values of faoc_joint_figure."""
        figure = self._library.faoc_planner_joint_figure
        return Limits(*(figure(self._handle, ctypes.c_size_t(joint), i) for i in range(5)))

    def direction(self, joint: int) -> Array:
        matrix = (ctypes.c_double * 4)()
        self._library.faoc_planner_direction(self._handle, ctypes.c_size_t(joint), matrix)
        return np.array(matrix).reshape(2, 2)


def output_of(*command: object) -> str:
    return subprocess.check_output([str(word) for word in command], text=True)


def select(table: str, *columns: str) -> Array:
    """The named columns of a CSV."""
    rows = csv.DictReader(table.splitlines())
    return np.array([[row[column] for column in columns] for row in rows], dtype=np.float64)


def load(faoc: Path, config: Path, actions: str, steps: int) -> Workload:
    with tempfile.TemporaryDirectory() as directory:
        path = Path(directory) / "trace.csv"
        output_of(
            faoc, "bench", "-c", config, "--actions", actions, "--steps", steps, "--trace", path
        )
        trace = path.read_text()
    planner = Planner(faoc.with_name("libfaoc.so"), config)

    def joint(index: int) -> Joint:
        name = planner.name(index)
        terminal_set = output_of(faoc, "mcis", "-c", config, "--joint", name)
        return Joint(
            limits=planner.limits(index),
            facets=select(terminal_set, "pos", "vel", "acc", "bound"),
            direction=planner.direction(index),
            states=select(trace, f"{name}_pos", f"{name}_vel", f"{name}_acc"),
            actions=select(trace, f"{name}_0", f"{name}_1"),
        )

    return Workload([joint(i) for i in range(planner.joints)], planner.intervals, planner.interval)
