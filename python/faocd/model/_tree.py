"""A kinematic tree with convex shapes, and its forward kinematics. Units are SI."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from .._arguments import Array

Range = tuple[float, float]
UNLIMITED: Range = (-math.inf, math.inf)


def frame(position: ArrayLike = (0, 0, 0), orientation: ArrayLike = (1, 0, 0, 0)) -> Array:
    """A homogeneous transform. The quaternion is [w, x, y, z]."""
    result = np.eye(4)
    result[:3, :3] = Rotation.from_quat(np.roll(np.array(orientation, float), -1)).as_matrix()
    result[:3, 3] = position
    return result


def transformed(points: Array, transform: Array) -> Array:
    """Points (n, 3) under transforms (..., 4, 4), as (..., n, 3)."""
    return points @ np.swapaxes(transform[..., :3, :3], -1, -2) + transform[..., None, :3, 3]


def one_turn(limits: Range) -> Range:
    """The range, or a whole turn if it has no ends."""
    return limits if math.isfinite(limits[1] - limits[0]) else (-math.pi, math.pi)


@dataclass(frozen=True, eq=False)
class Shape:
    """The convex hull of the vertices, grown by the radius."""

    vertices: Array
    radius: float = 0
    error: float = 0  # What it stands for contains it, and may reach this much further.
    only_self: bool = False

    def placed(self, transform: Array) -> "Shape":
        return replace(self, vertices=transformed(self.vertices, transform))


@dataclass(frozen=True, eq=False)
class Inertia:
    mass: float
    centre: Array
    tensor: Array  # (3, 3), about the centre, in the link's axes


@dataclass(frozen=True, eq=False)
class Joint:
    name: str
    kind: str  # revolute or prismatic. A description may also have ball and free.
    axis: Array
    driver: str  # The joint's value is multiplier * the driver's position + offset.
    multiplier: float = 1
    offset: float = 0
    limits: Range = UNLIMITED
    effort: float = 0  # 0 is unknown, here and below.
    armature: float = 0
    damping: float = 0
    friction: float = 0
    acceleration: float = 0

    def motion(self, position: ArrayLike) -> Array:
        """The transforms (..., 4, 4) for positions (...) of the driver."""
        value = self.multiplier * np.asarray(position, float) + self.offset
        result = np.tile(np.eye(4), (*value.shape, 1, 1))
        if self.kind == "prismatic":
            result[..., :3, 3] = value[..., None] * self.axis
        elif self.kind == "revolute":
            turn, angle = np.cross(np.eye(3), self.axis), value[..., None, None]
            result[..., :3, :3] += np.sin(angle) * turn + (1 - np.cos(angle)) * (turn @ turn)
        return result


@dataclass(eq=False)
class Link:
    name: str
    parent: "Link | None" = None
    origin: Array = field(default_factory=frame)  # In the parent's frame, at joint value 0.
    joint: Joint | None = None
    inertia: Inertia | None = None
    shapes: list[Shape] = field(default_factory=list)

    def lineage(self) -> Iterator["Link"]:
        """This link and its ancestors, up to the root."""
        link: Link | None = self
        while link:
            yield link
            link = link.parent

    @property
    def body(self) -> "Link":
        """The first of the links that are rigidly joined to this one."""
        return next(link for link in self.lineage() if link.joint or not link.parent)


def link_frames(links: list[Link], positions: Mapping[str, ArrayLike]) -> dict[Link, Array]:
    """Each link's transforms (..., 4, 4) to the root, for positions (...) of each driver."""
    leading = np.broadcast_shapes(*map(np.shape, positions.values()))
    frames: dict[Link, Array] = {}
    for link in links:
        above = frames[link.parent] if link.parent else np.tile(np.eye(4), (*leading, 1, 1))
        frames[link] = above @ link.origin
        if link.joint:
            frames[link] = frames[link] @ link.joint.motion(positions[link.joint.driver])
    return frames


def random_poses(ranges: Mapping[str, Range], count: int) -> dict[str, Array]:
    """Always the same. A tenth of the positions are at an end of their range."""
    generator = np.random.default_rng(0)
    shares = np.clip(generator.uniform(-0.055, 1.055, (len(ranges), count)), 0, 1)
    return {
        name: np.interp(share, (0, 1), one_turn(limits))
        for (name, limits), share in zip(ranges.items(), shares, strict=True)
    }
