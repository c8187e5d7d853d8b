"""Draws convex solids by casting parallel rays, so that what hides what is exact."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._arguments import Array
from ..model._convex import solid_hull, unit_vectors
from ..model._tree import Shape, transformed

LIGHT = np.array([-0.35, 0.55, 0.76])  # In the camera's axes: right, up, and towards the eye.
AMBIENT = 0.5
ROWS = 32  # Of pixels, that are cast at once.


class Solid:
    """A shape as the planes around it."""

    def __init__(self, shape: Shape) -> None:
        hull = solid_hull(shape.vertices)
        rounding = unit_vectors(400 if not hull or shape.radius > 0.01 else 30 * bool(shape.radius))
        facets = np.unique(hull.equations[:, :3].round(9), axis=0) if hull else np.zeros((0, 3))
        self.shape, self.normals = shape, np.vstack([facets, rounding])
        self.offsets = (self.normals @ shape.vertices.T).max(axis=1) + shape.radius


@dataclass(frozen=True, eq=False)
class Camera:
    axes: Array  # (3, 3): right, up, and towards the eye
    low: Array  # (2,): the corners of the view, along right and up
    high: Array

    @staticmethod
    def around(points: Array, azimuth: float, elevation: float) -> "Camera":
        """The angles are in degrees. At 0 and 0 the eye is on the x axis, and z is up."""
        turn, tilt = math.radians(azimuth), math.radians(elevation)
        right = np.array([-math.sin(turn), math.cos(turn), 0])
        eye = np.array([right[1] * math.cos(tilt), -right[0] * math.cos(tilt), math.sin(tilt)])
        axes = np.array([right, np.cross(eye, right), eye])
        flat = points @ axes[:2].T
        border = 0.04 * np.ptp(flat, axis=0).max() + 1e-3
        return Camera(axes, flat.min(axis=0) - border, flat.max(axis=0) + border)


def _cast(normals: Array, offsets: Array, xs: Array, ys: Array) -> tuple[Array, Array]:
    """For each ray, the height towards the eye at which it enters, or -inf, and the light there."""
    facing = np.where(np.abs(normals[:, 2]) < 1e-7, -1e-7, normals[:, 2])
    across = ((offsets - np.outer(xs, normals[:, 0])) / facing).astype(np.float32)
    down = (np.outer(ys, normals[:, 1]) / facing).astype(np.float32)
    front = facing > 0
    entries = across[:, front] - down[:, None, front]
    entry = entries.argmin(axis=2)
    height = np.take_along_axis(entries, entry[..., None], 2)[..., 0]
    height[height < (across[:, ~front] - down[:, None, ~front]).max(axis=2)] = -np.inf
    return height.astype(float), AMBIENT + (1 - AMBIENT) * (normals[front] @ LIGHT).clip(0)[entry]


def render(camera: Camera, solids: Iterable[tuple[Solid, Array, Array]], pixels: int) -> Array:
    """An RGBA image, bottom row first, of solids with their frames and colours."""
    size = camera.high - camera.low
    counts = np.ceil(pixels * size / size.max()).astype(int)
    xs, ys = (camera.low[i] + (np.arange(counts[i]) + 0.5) * size[i] / counts[i] for i in (0, 1))
    image, heights = np.zeros((len(ys), len(xs), 4)), np.full((len(ys), len(xs)), -np.inf)
    for solid, frame, colour in solids:
        normals = solid.normals @ (camera.axes @ frame[:3, :3]).T
        # A sheet that is seen edge on must not fall between two rays.
        seen, half_pixel = (
            transformed(solid.shape.vertices, frame) @ camera.axes.T,
            size.max() / pixels / 2,
        )
        thin = np.ptp(solid.normals @ solid.shape.vertices.T, axis=1) < 2 * half_pixel
        offsets = solid.offsets + normals @ (camera.axes @ frame[:3, 3])
        offsets += thin * max(half_pixel - solid.shape.radius, 0)
        reach = solid.shape.radius + half_pixel
        ends = np.array([seen.min(axis=0) - reach, seen.max(axis=0) + reach])
        columns, (first, last) = slice(*xs.searchsorted(ends[:, 0])), ys.searchsorted(ends[:, 1])
        for top in range(first, last, ROWS):
            rows = slice(top, min(top + ROWS, last))
            height, light = _cast(normals, offsets, xs[columns], ys[rows])
            nearer = height > heights[rows, columns]
            heights[rows, columns][nearer] = height[nearer]
            image[rows, columns, :3][nearer] = light[nearer, None] * colour
    image[..., 3] = np.isfinite(heights)
    return image
