"""Pictures of a robot's shapes among its obstacles. Shapes that touch are red."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from .. import _arguments
from .._arguments import Array, FilePath
from ..errors import ArgumentError, ConfigError
from ..model import _convex, _document, _section
from ..model._pairs import touching
from ..model._tree import Link, Shape, frame, link_frames, transformed
from ..planner import Config, Planner
from ..scene import Obstacles
from ._raycast import Camera, Solid, render

OBLIQUE = (-55.0, 22.0)  # Azimuth and elevation, in degrees.
# With the root's axes that point right and up.
PLANS = {"xz": (-90.0, 0.0), "yz": (0.0, 0.0), "xy": (-90.0, 90.0)}
LINKS, OBSTACLE, PLANE, HELD = ("#f4f4f4", "#b4c4d8"), "#e2b878", "#c4cdbf", "#58b878"
CONTACT = "#f03828"
PLANE_SIZE = 100.0  # m. The half side of the box that stands for a plane in tests of contact.
OVERSAMPLING = 1.5
MAX_LABELS = 12


def _obstacle_shape(keys: Mapping[str, Any]) -> Shape:
    if keys["shape"] == "plane":
        return _convex.box(np.full(3, PLANE_SIZE)).placed(frame((0, 0, -PLANE_SIZE)))
    if keys["shape"] == "box":
        return _convex.box(np.array(keys["size"], float) / 2)
    make = _convex.cylinder if keys["shape"] == "cylinder" else _convex.capsule
    return make(float(keys["radius"]), float(keys.get("length", 0)))


def _corners(shape: Shape, frames: Array) -> Array:
    """Of the boxes around it in each frame."""
    points = transformed(shape.vertices, frames)
    low, high = points.min(axis=-2) - shape.radius, points.max(axis=-2) + shape.radius
    choices = np.indices((2, 2, 2)).reshape(3, -1).T[:, None]
    return np.array(np.where(choices, low, high).reshape(-1, 3))


class Scene:
    """A configuration's robot and obstacles, framed so that all of `poses` are in view.

    `poses` is (poses, joints). By default it is `daemon.home` alone, or else mid-range.
    `obstacles` has a scene's `obstacles` for each pose, in place of the configuration's.
    """

    def __init__(
        self,
        config: Config,
        poses: ArrayLike | None = None,
        obstacles: Sequence[Obstacles] | None = None,
    ) -> None:
        planner = Planner(config)
        sections = _document.sections(planner.config_text)
        if not sections.get("model"):
            raise ConfigError("the configuration has no model; python -m faocd.model adds one")
        if poses is None:
            home = (sections.get("daemon") or {}).get("home")
            poses = np.array(home, float) if home else planner.state[:, 0]
        self.poses = _arguments.stacked(poses, "a pose", (planner.joints,)).reshape(
            -1, planner.joints
        )
        if not len(self.poses) or not np.isfinite(self.poses).all():
            raise ArgumentError("there must be poses, of finite numbers")
        links = _section.read_links(sections["model"])
        for link in links:
            link.shapes = [shape for shape in link.shapes if not shape.only_self]
        self._links = [link for link in links if link.shapes]
        self._ignored = {
            frozenset(pair["links"])
            for pair in sections["model"].get("ignore") or ()
            if "only" not in pair
        }
        self._colours = {link: LINKS[i % 2] for i, link in enumerate(self._links)}
        if obstacles is None:
            obstacles = [(sections.get("shield") or {}).get("obstacles") or {}] * len(self.poses)
        if len(obstacles) != len(self.poses):
            raise ArgumentError(f"give obstacles for each of the {len(self.poses)} poses")
        positions = dict(zip(planner.joint_names, self.poses.T, strict=True))
        self._frames = link_frames(links, positions)
        self._obstacles: dict[Link, list[int]] = {}  # With the poses in which each is there.
        self._allowed: dict[Link, Sequence[str]] = {}
        known: dict[str, Link] = {}
        for index, present in enumerate(obstacles):
            for name, keys in present.items():
                if (identity := repr((name, keys))) not in known:
                    known[identity] = self._add_obstacle(name, keys, links)
                self._obstacles.setdefault(known[identity], []).append(index)
        self._frame_view(links[0])

    def _add_obstacle(self, name: str, keys: Mapping[str, Any], links: list[Link]) -> Link:
        parent = next((link for link in links if link.name == keys.get("link")), links[0])
        obstacle = Link(name, parent, _section.placement(keys), shapes=[_obstacle_shape(keys)])
        carrier = self._frames[parent]
        placed = (carrier if "link" in keys else carrier[:1]) @ obstacle.origin
        self._frames[obstacle] = np.broadcast_to(placed, carrier.shape)
        self._allowed[obstacle] = keys.get("ignore") or ()
        fixed = PLANE if keys["shape"] == "plane" else OBSTACLE
        self._colours[obstacle] = HELD if "link" in keys else fixed
        return obstacle

    def _is_there(self, link: Link, index: int) -> bool:
        return link not in self._obstacles or index in self._obstacles[link]

    def _is_ignored(self, first: Link, second: Link) -> bool:
        return (
            {first.name, second.name} in self._ignored
            or first.name in self._allowed.get(second, ())
            or second.name in self._allowed.get(first, ())
        )

    def _frame_view(self, root: Link) -> None:
        """A plane is drawn as a slab, below all else that is in view."""
        planes = [link for link in self._obstacles if self._colours[link] == PLANE]
        drawn = {link: link.shapes for link in self._colours if link not in planes}
        corners = [
            _corners(shape, self._frames[link][self._obstacles.get(link, slice(None))])
            for link, shapes in drawn.items()
            for shape in shapes
        ]
        bounded = np.vstack([self._frames[root][:1, :3, 3], *corners])
        size = np.ptp(bounded, axis=0).max()
        for plane in planes:
            local = transformed(bounded, np.linalg.inv(plane.origin).astype(float))
            low, high = local.min(axis=0) - 0.1 * size, local.max(axis=0) + 0.1 * size
            low[2], high[2] = -0.02 * size, 0
            drawn[plane] = [_convex.box((high - low) / 2).placed(frame((high + low) / 2))]
            corners.append(transformed(drawn[plane][0].vertices, plane.origin))
        self._in_view = np.vstack([bounded[:1], *corners])
        self._solids = [(link, Solid(shape)) for link, shapes in drawn.items() for shape in shapes]

    def contacts(self, index: int = 0) -> list[tuple[str, str]]:
        """The pairs whose shapes touch in one of the poses, other than those that are ignored."""
        return [(first.name, second.name) for first, second in self._contacts(index)]

    def _contacts(self, index: int) -> list[tuple[Link, Link]]:
        pairs = []
        present = [link for link in self._colours if self._is_there(link, index)]
        for first, second in itertools.combinations(present, 2):
            if first.body is second.body or self._is_ignored(first, second):
                continue
            relative = np.linalg.solve(self._frames[first][index], self._frames[second][index])
            if touching(first, second, relative[None], 0):
                pairs.append((first, second))
        return pairs

    def draw(self, axes: Axes, index: int = 0, view: tuple[float, float] = OBLIQUE) -> None:
        """Replaces the axes' image with one of the poses, from an azimuth and an elevation."""
        camera = Camera.around(self._in_view, *view)
        moving = (link for pair in self._contacts(index) for link in pair if link.body.parent)
        colours = self._colours | dict.fromkeys(moving, CONTACT)
        solids = [
            (solid, self._frames[link][index], np.array(to_rgb(colours[link])))
            for link, solid in self._solids
            if self._is_there(link, index)
        ]
        image = render(camera, solids, round(OVERSAMPLING * max(axes.bbox.size)))
        for old in list(axes.images):
            old.remove()
        (left, bottom), (right, top) = camera.low, camera.high
        axes.imshow(image, origin="lower", extent=(left, right, bottom, top))

    def _label(self, axes: Axes, index: int) -> None:
        screen = Camera.around(self._in_view, *OBLIQUE).axes[:2]
        labelled = [link for link in self._obstacles if self._is_there(link, index)][:MAX_LABELS]
        for link, solid in self._solids:
            if link in labelled:
                points = transformed(solid.shape.vertices, self._frames[link][index]) @ screen.T
                is_plane = self._colours[link] == PLANE
                x, y = points[points[:, 1].argmin() if is_plane else points[:, 1].argmax()]
                style: dict[str, Any] = {"ha": "center", "va": "top" if is_plane else "bottom"}
                axes.text(x, y + solid.shape.radius, link.name, parse_math=False, **style)

    def picture(self, index: int = 0) -> Figure:
        """One pose, obliquely and along each axis, with the pairs that touch."""
        figure = Figure(figsize=(11, 9), layout="constrained")
        oblique, *plans = figure.subplots(2, 2).ravel()
        self.draw(oblique, index)
        self._label(oblique, index)
        oblique.set_axis_off()
        for axes, (names, view) in zip(plans, PLANS.items(), strict=True):
            self.draw(axes, index, view)
            axes.set(xlabel=f"{names[0]} (m)", ylabel=f"{names[1]} (m)")
            axes.grid(alpha=0.3)
        contacts = [" and ".join(pair) for pair in self.contacts(index)]
        more = f"; and {len(contacts) - 3} more" * (len(contacts) > 3)
        title = f"Touching: {'; '.join(contacts[:3])}{more}" if contacts else "Nothing touches"
        figure.suptitle(title, parse_math=False)
        return figure

    def strip(self, titles: Sequence[str] = ()) -> Figure:
        """All the poses, four to a row."""
        columns = min(len(self.poses), 4)
        rows = math.ceil(len(self.poses) / columns)
        figure = Figure(figsize=(3.5 * columns, 3.3 * rows), layout="constrained")
        for index in range(len(self.poses)):
            axes = figure.add_subplot(rows, columns, index + 1)
            self.draw(axes, index)
            axes.set_axis_off()
            axes.set_title(titles[index] if titles else "")
        return figure


def animate(scenes: Mapping[str, Scene], path: FilePath, rate: float = 20) -> None:
    """Writes a GIF with `rate` poses a second. The scenes are side by side, under their titles."""
    figure = Figure(figsize=(4.4 * len(scenes), 4), dpi=90)
    figure.subplots_adjust(0, 0, 1, 0.92, 0)
    panels = figure.subplots(1, len(scenes), squeeze=False)[0]
    for axes, title in zip(panels, scenes, strict=True):
        axes.set_title(title, parse_math=False)
        axes.set_axis_off()
    writer = PillowWriter(fps=rate)  # type: ignore[arg-type]
    writer.setup(figure, _arguments.path(path).decode())
    for index in range(min(len(scene.poses) for scene in scenes.values())):
        for axes, scene in zip(panels, scenes.values(), strict=True):
            scene.draw(axes, index)
        writer.grab_frame()
    writer.finish()
