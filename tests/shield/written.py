"""Reads a `model` section as the manual defines it, and measures it, with no product code."""

import math

import coal
import numpy as np
import pinocchio as pin
from scipy.spatial import ConvexHull, QhullError

from real_robot import placement

TOLERANCE = 0.002
ROUNDING = 1e-7  # MuJoCo and Assimp keep vertices in single precision.
DIRECTIONS = np.random.default_rng(1).normal(size=(3000, 3))
DIRECTIONS /= np.linalg.norm(DIRECTIONS, axis=1, keepdims=True)


def frames(model, positions):
    result = {}
    for name, link in model["links"].items():
        where = placement(link.get("position", (0, 0, 0)), link.get("orientation", (1, 0, 0, 0)))
        if joint := link.get("joint"):
            value = joint.get("multiplier", 1) * positions[joint["name"]] + joint.get("offset", 0)
            twist = np.array([*joint["axis"], 0, 0, 0], float) * value
            where = where * pin.exp6(twist if joint["type"] == "prismatic" else np.roll(twist, 3))
        result[name] = result[link["parent"]] * where if "parent" in link else where
    return result


def mass_properties(model, placed):
    """Of the whole robot, as one inertia in the root's frame."""
    total = pin.Inertia.Zero()
    for name, link in model["links"].items():
        if inertia := link.get("inertia"):
            xx, yy, zz, xy, xz, yz = inertia["tensor"]
            tensor = np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]], float)
            own = pin.Inertia(inertia["mass"], np.array(inertia["centre"], float), tensor)
            total += placed[name].act(own)
    return total


class Convex:
    """Points in the root's frame, grown by a radius."""

    def __init__(self, points, where, radius=0):
        self.points = np.array(points, float) @ where.rotation.T + where.translation
        self.radius, self.normals = radius, np.zeros((0, 3))
        try:
            hull = ConvexHull(self.points)
            self.points, self.normals = self.points[hull.vertices], hull.equations[:, :3]
        except QhullError:
            pass  # It is flat.

    def support(self, directions):
        return (directions @ self.points.T).max(axis=1) + self.radius

    def excess(self, other):
        """How far it reaches beyond the other, in random directions and off the other's facets."""
        directions = np.vstack([DIRECTIONS, other.normals])
        return (self.support(directions) - other.support(directions)).max()


class Ellipsoid(Convex):
    def __init__(self, radii, where):
        super().__init__([[0, 0, 0]], where)
        self._axes = where.rotation * radii

    def support(self, directions):
        return super().support(directions) + np.linalg.norm(directions @ self._axes, axis=1)


def element(geometry, where):
    """One of Coal's. Points on a cylinder stand for it."""
    if isinstance(geometry, coal.BVHModelBase):
        return Convex(geometry.vertices(), where)
    if isinstance(geometry, coal.Box):
        return Convex(np.sign(DIRECTIONS[:99]) * geometry.halfSide, where)
    if isinstance(geometry, coal.Ellipsoid):
        return Ellipsoid(geometry.radii, where)
    ends = np.outer((-1, 1), (0, 0, getattr(geometry, "halfLength", 0)))
    if not isinstance(geometry, coal.Cylinder):
        return Convex(ends, where, geometry.radius)
    angles = np.linspace(0, 2 * math.pi, 997)
    rim = geometry.radius * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    return Convex(np.vstack(rim + ends[:, None]), where)


def shapes(model, placed, link):
    own = model["links"][link].get("shapes", ())
    return [Convex(shape["vertices"], placed[link], shape["radius"]) for shape in own]


def assert_contained(model, placed, elements):
    """`elements` are (link, Convex)."""
    assert elements
    for link, each in elements:
        assert any(each.excess(shape) < ROUNDING for shape in shapes(model, placed, link)), link


def assert_tight(model, placed, elements, tolerance=TOLERANCE):
    for link in {link for link, _ in elements}:
        for shape in shapes(model, placed, link):
            own = (each for name, each in elements if name == link)
            assert any(shape.excess(each) < tolerance + ROUNDING for each in own), link
