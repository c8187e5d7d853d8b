"""Few vertices and a radius, which contain a convex element and stay near it.

A shape is near enough if its vertices are deep enough inside the element, or little enough
outside. It contains the element if, in every direction, some vertex reaches to within the radius
of the element's support. So choosing vertices is a set cover of the directions. We solve it by a
local search with weights, on directions to which we add those that a solution is found to miss.
"""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.optimize import linprog
from scipy.spatial import ConvexHull, HalfspaceIntersection, QhullError

from .._arguments import Array
from ..errors import NumericError
from ._convex import furthest, hull_vertices, offsets_beyond, solid_hull, support, unit_vectors
from ._tree import Shape

TOLERANCE = 0.002  # m
MAX_VERTICES = 256
DECIMALS = 5  # Of the numbers that are written. Every check is made on the rounded ones.
GRID = 10.0**-DECIMALS
DIRECTIONS = 500
SWAPS_PER_VERTEX = 12


class RadiusTooLargeError(Exception):
    """It would round a corner off."""


class Cover:
    """The search at one radius. Vertices are among `allowed`, moved outwards by `outwards`."""

    def __init__(self, points: Array, radius: float, allowed: Array, outwards: float = 0) -> None:
        self._points, self._radius = points, radius
        self._allowed, self._outwards = allowed, outwards
        self._directions = self._candidates = self._chosen = np.zeros((0, 3))
        self._needed = self._weights = np.zeros(0)
        self._covers = np.zeros((0, 0), bool)  # (chosen, directions)
        self._add_directions(_first_directions(points))
        if len(allowed) <= DIRECTIONS:
            self._candidates = np.vstack([self._candidates, allowed.round(DECIMALS)])
        while not self._complete():
            self._add_vertex()
        self.best = self._chosen

    def _add_directions(self, directions: Array) -> None:
        directions = directions / np.linalg.norm(directions, axis=1, keepdims=True)
        needed = (support(self._points, directions) * directions).sum(axis=1) - self._radius
        ends = (support(self._allowed, directions) + self._outwards * directions).round(DECIMALS)
        if ((ends * directions).sum(axis=1) < needed + 1e-9).any():
            raise RadiusTooLargeError
        self._candidates = np.vstack([self._candidates, np.unique(ends, axis=0)])
        self._directions = np.vstack([self._directions, directions])
        self._needed = np.append(self._needed, needed)
        self._weights = np.append(self._weights, np.ones(len(needed)))
        self._covers = np.hstack([self._covers, self._chosen @ directions.T >= needed])

    def _missed_directions(self) -> Array:
        beyond = self._radius + 1e-8
        if hull := solid_hull(self._chosen):
            normals, offsets = hull.equations[:, :3], hull.equations[:, 3]
            heights = (support(self._points, normals) * normals).sum(axis=1) + offsets
            if (heights > beyond).any():
                return np.array(normals[heights > beyond])
        missed = offsets_beyond(self._points, self._chosen, beyond)
        return missed[:: 1 + len(missed) // 50]

    def _complete(self) -> bool:
        if not self._covers.any(axis=0).all():
            return False
        if len(missed := self._missed_directions()):
            self._add_directions(missed)
        return not len(missed)

    def _add_vertex(self) -> None:
        """Of those that cover the heaviest open direction, the one that covers most."""
        uncovered = np.flatnonzero(~self._covers.any(axis=0))
        if not len(uncovered):
            return
        heaviest = uncovered[self._weights[uncovered].argmax()]
        reach = self._candidates @ self._directions[heaviest]
        options = self._candidates[reach >= self._needed[heaviest]]
        covered = options @ self._directions[uncovered].T >= self._needed[uncovered]
        vertex = options[(covered @ self._weights[uncovered]).argmax()]
        self._chosen = np.vstack([self._chosen, vertex])
        self._covers = np.vstack([self._covers, self._directions @ vertex >= self._needed])
        self._weights[~self._covers.any(axis=0)] += 1

    def _remove_vertex(self) -> None:
        """The one that is missed least, other than the newest."""
        alone = self._covers.sum(axis=0, dtype=np.int16) == 1
        losses = self._covers[:, alone] @ self._weights[alone]
        index = losses[: max(1, len(losses) - 1)].argmin()
        self._chosen = np.delete(self._chosen, index, axis=0)
        self._covers = np.delete(self._covers, index, axis=0)

    def improve(self) -> None:
        for _ in range(SWAPS_PER_VERTEX * len(self.best)):
            if self._complete():
                self.best = self._chosen
                if len(self.best) == 1:
                    return
                self._remove_vertex()
            else:
                self._remove_vertex()
                self._add_vertex()


def _first_directions(points: Array) -> Array:
    """Even ones, and ones that crowd where a long or flat element has most of its normals."""
    even, centred = unit_vectors(DIRECTIONS), points - points.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1]
    return np.vstack([even, even / (np.ptp(points @ axes, axis=0) + TOLERANCE) @ axes.T])


def _eroded(hull: ConvexHull, tolerance: float) -> Iterator[tuple[float, Array]]:
    """Depths that double up to the inradius, with the vertices of the hull eroded by each."""
    normals, offsets = hull.equations[:, :3], hull.equations[:, 3]
    rows = np.column_stack([normals, np.ones(len(normals))])
    centre = linprog([0, 0, 0, -1], rows, -offsets, bounds=(None, None)).x[:3]
    deepest, depth = -(normals @ centre + offsets).max() - GRID, tolerance / 4
    while depth < deepest:
        depth = min(2 * depth, deepest)
        planes = np.column_stack([normals, offsets + depth])
        yield depth, HalfspaceIntersection(planes, centre).intersections


def _middles(hull: ConvexHull, tolerance: float) -> Array:
    """Of the short edges. They let one layer of vertices stand for a plate."""
    edges = hull.points[hull.simplices[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)]
    short = np.linalg.norm(edges[:, 0] - edges[:, 1], axis=1) < 2 * tolerance
    return np.array(np.unique(edges[short].mean(axis=1), axis=0))


def _covers(points: Array, tolerance: float) -> Iterator[Cover]:
    yield Cover(points, 0, points, tolerance)
    hull = solid_hull(points)
    yield Cover(
        points, tolerance, np.vstack([points, _middles(hull, tolerance)]) if hull else points
    )
    try:
        for depth, allowed in _eroded(hull, tolerance) if hull else ():
            yield Cover(points, tolerance + depth, allowed)
    except (RadiusTooLargeError, QhullError):
        return


def _few_vertices(points: Array, tolerance: float) -> Array:
    best = min(_covers(points, tolerance), key=lambda cover: len(cover.best))
    with contextlib.suppress(RadiusTooLargeError):  # What it had found by then is complete.
        best.improve()
    return best.best


def _some_vertices(points: Array, tolerance: float) -> Array:
    return next(_covers(points, tolerance)).best


def fit(element: Shape, tolerance: float = TOLERANCE, *, quickly: bool = False) -> Shape:
    """A shape that contains the element, and reaches at most `tolerance` beyond its hull."""
    points = hull_vertices(element.vertices)
    vertices = points.round(DECIMALS)
    if len(points) > 2:
        choose = _some_vertices if quickly else _few_vertices
        fewer = choose(points, tolerance - element.error - 3 * GRID)
        vertices = fewer if len(fewer) < len(points) else vertices
    least_radius = max(furthest(points, vertices), 0) + element.radius + element.error
    radius = round(math.ceil(least_radius / GRID - 1e-7) * GRID, DECIMALS)
    excess = furthest(vertices, points) + radius - element.radius
    if not excess <= tolerance:
        raise NumericError(f"its shape reaches {excess * 1000:.3f} mm beyond its hull")
    return Shape(np.unique(vertices, axis=0), radius, only_self=element.only_self)


def _halves(element: Shape) -> Iterator[Shape]:
    """The hull on either side of a cut through the middle of its longest side."""
    points = element.vertices
    along = points[:, np.ptp(points, axis=0).argmax()]
    along = along - (along.min() + along.max()) / 2
    triangles = ConvexHull(points, qhull_options="QJ").simplices
    start, end = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
    crossing = along[start] * along[end] < 0
    start, end = start[crossing], end[crossing]
    share = (along[start] / (along[start] - along[end]))[:, None]
    cut = points[start] + share * (points[end] - points[start])
    for side in along <= 0, along >= 0:
        yield replace(element, vertices=np.vstack([points[side], cut]))


def fit_in_parts(element: Shape) -> list[Shape]:
    """One shape, unless that needs too many vertices."""
    shape = fit(element)
    if len(shape.vertices) <= MAX_VERTICES:
        return [shape]
    return [part for half in _halves(element) for part in fit_in_parts(half)]
