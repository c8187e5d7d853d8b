"""Invertible maps between convex sets, and a linear MPC. See docs/reference/sets.md."""

from collections.abc import Callable
from ctypes import byref, sizeof
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments, _structs
from ._arguments import Array, address, choice, matrix, shaped
from ._handle import Handle
from ._library import lib
from .errors import ArgumentError

__all__ = ["Ball", "Box", "ConvexSet", "Implicit", "Map", "Mpc", "MpcPlan", "Polytope"]

# In the order of faoc_direction and faoc_interior.
Direction = Literal["linear", "identity", "area", "principal"]
Interior = Literal["midpoint", "chebyshev", "vertex_ball", "lifted_ball"]


def _vector(values: ArrayLike, name: str) -> Array:
    array = _arguments.numbers(values, name)
    return shaped(array, name, (array.size,))


def _optional(values: ArrayLike | None, name: str, shape: tuple[int, ...]) -> Array | None:
    return None if values is None else shaped(values, name, shape)


class ConvexSet:
    """Compact, with an interior. One that is empty, unbounded or flat is refused."""

    def __init__(self, create: Callable[..., int | None], *arguments: object) -> None:
        self._handle = Handle(create, *arguments, destroy=lib.faoc_set_destroy)

    @property
    def dimension(self) -> int:
        return int(self._handle.get(lib.faoc_set_dimension))

    @property
    def centre(self) -> Array:
        """The origin of a map's rays."""
        centre = np.empty(self.dimension)
        self._handle.get(lib.faoc_set_centre, address(centre))
        return centre

    @property
    def axes(self) -> Array:
        """The inscribed ellipsoid's semi-axes as columns, longest first."""
        axes = np.empty((self.dimension, self.dimension))
        self._handle.get(lib.faoc_set_axes, address(axes))
        return axes


class Box(ConvexSet):
    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        low = _vector(lower, "lower")
        high = shaped(upper, "upper", low.shape)
        super().__init__(lib.faoc_set_create_box, len(low), address(low), address(high))


class Ball(ConvexSet):
    def __init__(self, centre: ArrayLike, radius: float) -> None:
        point = _vector(centre, "centre")
        super().__init__(lib.faoc_set_create_ball, len(point), address(point), float(radius))


class Polytope(ConvexSet):
    """{y: normals @ y <= bounds}"""

    def __init__(self, normals: ArrayLike, bounds: ArrayLike) -> None:
        left = matrix(normals, "normals")
        rows, dimension = left.shape
        right = shaped(bounds, "bounds", (rows,))
        super().__init__(
            lib.faoc_set_create_polytope, dimension, rows, address(left), address(right)
        )


class Implicit(ConvexSet):
    """{projection @ w + offset: normals @ w <= bounds, equality_normals @ w = equality_values}"""

    def __init__(
        self,
        normals: ArrayLike,
        bounds: ArrayLike,
        projection: ArrayLike,
        *,
        offset: ArrayLike | None = None,
        equality_normals: ArrayLike | None = None,
        equality_values: ArrayLike = (),
        interior: Interior = "midpoint",
    ) -> None:
        rows, lifted = matrix(normals, "normals").shape
        dimension = len(matrix(projection, "projection"))
        values = _vector(equality_values, "equality_values")
        if equality_normals is None:
            equality_normals = np.empty((0, lifted))
        arrays = {
            "normals": matrix(normals, "normals"),
            "bounds": shaped(bounds, "bounds", (rows,)),
            "equality_normals": shaped(equality_normals, "equality_normals", (len(values), lifted)),
            "equality_values": values,
            "projection": shaped(projection, "projection", (dimension, lifted)),
            "offset": _optional(offset, "offset", (dimension,)),
        }
        implicit = _structs.Implicit(
            *(sizeof(_structs.Implicit), dimension, lifted, rows),
            equalities=len(values),
            interior=choice(interior, "interior", get_args(Interior)),
            **{name: address(array) for name, array in arrays.items()},
        )
        super().__init__(lib.faoc_set_create_implicit, byref(implicit))


def _set_address(value: ConvexSet, name: str) -> int:
    if not isinstance(value, ConvexSet):
        raise ArgumentError(f"{name} must be a set of faocd.sets, not {type(value).__name__}")
    return value._handle.address


class Map:
    """Takes centre to centre and boundary to boundary, and is linear along each ray."""

    def __init__(self, base: ConvexSet, target: ConvexSet, direction: Direction = "linear") -> None:
        sets = _set_address(base, "base"), _set_address(target, "target")
        code = choice(direction, "direction", get_args(Direction))
        self._handle = Handle(lib.faoc_map_create, *sets, code, destroy=lib.faoc_map_destroy)
        self._dimension = base.dimension

    def forward(self, points: ArrayLike) -> Array:
        """From the base to the target. `points` is (..., dimension)."""
        return self._apply(lib.faoc_map_forward, points)

    def inverse(self, points: ArrayLike) -> Array:
        return self._apply(lib.faoc_map_inverse, points)

    def _apply(self, function: Callable[..., int], points: ArrayLike) -> Array:
        images = _arguments.stacked(points, "points", (self._dimension,)).copy()
        for image in images.reshape(-1, self._dimension):
            self._handle.call(function, address(image), address(image))
        return images


@dataclass(frozen=True, eq=False)
class MpcPlan:
    parameter: Array  # c @ states[-1]
    inputs: Array  # (horizon, inputs), from u_0
    states: Array  # (horizon, states), from x_1


class Mpc:
    """For x' = a @ x + b @ u, with (x, u) in `stage_set` and the last state in `terminal_set`.

    An action in [-1, 1] chooses a feasible value of c @ x at the horizon. By default the cost is
    the inputs' sum of squares. It keeps no state between calls.
    """

    def __init__(
        self,
        a: ArrayLike,
        b: ArrayLike,
        c: ArrayLike,
        horizon: int,
        stage_set: ConvexSet,
        terminal_set: ConvexSet,
        *,
        initial_set: ConvexSet | None = None,
        state_weight: ArrayLike | None = None,
        input_weight: ArrayLike | None = None,
        terminal_weight: ArrayLike | None = None,
        direction: Direction = "linear",
        interior: Interior = "midpoint",
    ) -> None:
        states, inputs = matrix(b, "b").shape
        self._sizes = states, inputs, len(matrix(c, "c")), _arguments.count(horizon, "horizon")
        arrays = {
            "a": shaped(a, "a", (states, states)),
            "b": matrix(b, "b"),
            "c": shaped(c, "c", (self._sizes[2], states)),
            "state_weight": _optional(state_weight, "state_weight", (states, states)),
            "input_weight": _optional(input_weight, "input_weight", (inputs, inputs)),
            "terminal_weight": _optional(terminal_weight, "terminal_weight", (states, states)),
        }
        problem = _structs.MpcProblem(
            *(sizeof(_structs.MpcProblem), *self._sizes),
            stage_set=_set_address(stage_set, "stage_set"),
            terminal_set=_set_address(terminal_set, "terminal_set"),
            initial_set=None if initial_set is None else _set_address(initial_set, "initial_set"),
            direction=choice(direction, "direction", get_args(Direction)),
            interior=choice(interior, "interior", get_args(Interior)),
            **{name: address(array) for name, array in arrays.items()},
        )
        self._handle = Handle(lib.faoc_mpc_create, byref(problem), destroy=lib.faoc_mpc_destroy)

    def _call(
        self, function: Callable[..., int], state: ArrayLike, given: Array, *results: Array | None
    ) -> None:
        start = shaped(state, "state", (self._sizes[0],))
        self._handle.call(function, address(start), address(given), *map(address, results))

    def _plan(self, parameter: Array) -> MpcPlan:
        states, inputs, _, horizon = self._sizes
        return MpcPlan(parameter, np.empty((horizon, inputs)), np.empty((horizon, states)))

    def step(self, state: ArrayLike, action: ArrayLike) -> MpcPlan:
        values = shaped(action, "action", (self._sizes[2],))
        plan = self._plan(np.empty_like(values))
        self._call(lib.faoc_mpc_step, state, values, plan.parameter, plan.inputs, plan.states)
        return plan

    def solve(self, state: ArrayLike, parameter: ArrayLike) -> MpcPlan:
        """Plans for a parameter of your own. InfeasibleError if it is out of reach."""
        plan = self._plan(shaped(parameter, "parameter", (self._sizes[2],)).copy())
        self._call(lib.faoc_mpc_solve, state, plan.parameter, plan.inputs, plan.states)
        return plan

    def inverse(self, state: ArrayLike, parameter: ArrayLike) -> Array:
        """The action that maps to `parameter`."""
        values = shaped(parameter, "parameter", (self._sizes[2],))
        action = np.empty_like(values)
        self._call(lib.faoc_mpc_invert, state, values, action, None)
        return action
