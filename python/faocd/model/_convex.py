"""Convex hulls of points, which may be flat, and distances to them."""

import math

import numpy as np
from scipy.optimize import nnls
from scipy.spatial import ConvexHull, QhullError

from .._arguments import Array
from ._tree import Shape

CURVE_ERROR = (
    5e-5  # m. How far a cylinder or an ellipsoid may be from the points that stand for it.
)
GJK_STEPS = 64
BLOCK = 512  # Rows of a product that are held at once.


def unit_vectors(count: int) -> Array:
    """Evenly spread, along a Fibonacci spiral."""
    height = 1 - (2 * np.arange(count) + 1) / count
    angle, width = math.pi * (3 - math.sqrt(5)) * np.arange(count), np.sqrt(1 - height**2)
    return np.column_stack([width * np.cos(angle), width * np.sin(angle), height])


def solid_hull(points: Array) -> ConvexHull | None:
    """None if the points lie in a plane."""
    try:
        return ConvexHull(points)
    except QhullError:
        return None


def hull_vertices(points: Array) -> Array:
    points = np.unique(points, axis=0)
    hull = solid_hull(points)
    return points[hull.vertices] if hull else points


def support(points: Array, directions: Array) -> Array:
    """The point that is furthest along each direction."""
    blocks = np.split(directions, range(BLOCK, len(directions), BLOCK))
    indices = np.concatenate([(block @ points.T).argmax(axis=1) for block in blocks])
    return np.array(points[indices])


def box(half: Array) -> Shape:
    return Shape((2 * np.indices((2, 2, 2)).reshape(3, -1).T - 1) * half)


def capsule(radius: float, length: float) -> Shape:
    """Along z, as is a cylinder. With no length it is a sphere."""
    return Shape(np.unique([[0, 0, -length / 2], [0, 0, length / 2]], axis=0), radius)


def cylinder(radius: float, length: float) -> Shape:
    sides = max(12, math.ceil(math.pi * math.sqrt(radius / (2 * CURVE_ERROR))))
    angle = np.linspace(0, 2 * math.pi, sides, endpoint=False)
    rim = radius * np.column_stack([np.cos(angle), np.sin(angle), np.zeros(sides)])
    ends = rim + capsule(radius, length).vertices[:, None]
    return Shape(ends.reshape(-1, 3), error=radius * (1 - math.cos(math.pi / sides)))


def ellipsoid(radii: Array) -> Shape:
    sphere = unit_vectors(int(np.clip(2 * radii.max() / CURVE_ERROR, 100, 20_000)))
    inradius = -ConvexHull(sphere).equations[:, 3].max()
    return Shape(sphere * radii, error=(1 - inradius) * radii.max())


def _weights_of_nearest(points: Array) -> Array:
    """The convex combination that is nearest to the origin, by non-negative least squares."""
    scale = np.abs(points).max() or 1
    system = np.vstack([points.T / scale, np.ones(len(points))])
    weights: Array = nnls(system, np.array([0.0, 0, 0, 1]), maxiter=100 + 10 * len(points))[0]
    return weights / float(weights.sum())


def facet_heights(points: Array, hull: ConvexHull) -> tuple[Array, Array]:
    """How far each point is above the facet that it is highest above, and that facet's corners."""
    planes = np.column_stack([hull.equations, np.arange(len(hull.equations))])
    highest = support(planes, np.column_stack([points, np.ones(len(points)), 0 * points[:, 0]]))
    heights = (points * highest[:, :3]).sum(axis=1) + highest[:, 3]
    return heights, hull.points[hull.simplices[highest[:, 4].astype(int)]]


def offsets_beyond(points: Array, vertices: Array, distance: float) -> Array:
    """The shortest vectors from the hull of `vertices` to the points beyond `distance` from it."""
    if hull := solid_hull(vertices):
        # Most points are settled by some point of the facet below them.
        heights, corners = facet_heights(points, hull)
        points, corners = points[heights > 0], corners[heights > 0]
        edges, local = corners[:, 1:] - corners[:, :1], points - corners[:, 0]
        along = (local[:, None] @ np.linalg.pinv(edges)).clip(0)
        along /= along.sum(axis=2, keepdims=True).clip(1)
        points = points[np.linalg.norm(local - (along @ edges)[:, 0], axis=1) > distance]
    offsets = np.reshape(
        [point - _weights_of_nearest(vertices - point) @ vertices for point in points], (-1, 3)
    )
    return np.array(offsets[np.linalg.norm(offsets, axis=1) > distance])


def furthest(points: Array, vertices: Array) -> float:
    """The greatest signed distance of a point from the hull of `vertices`."""
    hull = solid_hull(vertices)
    least = float(facet_heights(points, hull)[0].max()) if hull else 0
    offsets = offsets_beyond(points, vertices, max(least, 0))
    return float(np.linalg.norm(offsets, axis=1).max(initial=least))


def contains(outer: Shape, inner: Shape) -> bool:
    room = outer.radius - inner.radius - inner.error
    low, high = outer.vertices.min(axis=0) - room, outer.vertices.max(axis=0) + room
    in_box = ((inner.vertices >= low) & (inner.vertices <= high)).all()
    return bool(in_box) and furthest(inner.vertices, outer.vertices) <= room


def within(first: Array, second: Array, distance: float) -> bool:
    """Whether GJK finds two hulls to be within `distance` of each other."""
    simplex = (first.mean(axis=0) - second.mean(axis=0))[None]
    nearest = simplex[0]
    for _ in range(GJK_STEPS):
        length = math.hypot(*nearest)
        if length <= distance + 1e-9:
            return True
        point = first[(first @ nearest).argmin()] - second[(second @ nearest).argmax()]
        if point @ nearest > distance * length:
            break
        simplex = np.vstack([simplex, point])
        weights = _weights_of_nearest(simplex)
        nearest, simplex = weights @ simplex, simplex[weights > 0]
    return False
