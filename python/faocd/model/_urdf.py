"""Reads a URDF, and the pairs that its SRDF leaves out."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from scipy.spatial.transform import Rotation

from .._arguments import Array, FilePath
from ..errors import FormatError
from . import _convex, _meshes
from ._description import Description, Options, Pair, read_xml, warn
from ._tree import UNLIMITED, Inertia, Joint, Link, Shape, frame

KINDS = {
    "revolute": "revolute",
    "continuous": "revolute",
    "prismatic": "prismatic",
    "spherical": "ball",
    "floating": "free",
    "planar": "free",
}
CAPSULES = "_sc"  # Franka's suffix for the link that holds another's self-collision capsules.
CAP_TOLERANCE = 2e-4  # m, between a cylinder's end and a sphere's centre. Files write pi/2 as 1.57.


def _numbers(element: Element | None, name: str, count: int, default: str | None = None) -> Array:
    text = default if element is None else element.get(name, default)
    try:
        values = np.array((text or "").split(), float)
    except ValueError:
        values = np.zeros(0)
    if len(values) != count or not np.isfinite(values).all():
        wanted = "a number" if count == 1 else f"{count} numbers"
        raise FormatError(f"{name} must be {wanted}, not {text!r}")
    return values


def _number(element: Element | None, name: str, default: str | None = "0") -> float:
    return float(_numbers(element, name, 1, default)[0])


def _sizes(element: Element, name: str, count: int = 1) -> Array:
    values = _numbers(element, name, count)
    if (values < 0).any():
        raise FormatError(f"the {name} of a {element.tag} is negative")
    return values


def _origin(parent: Element) -> Array:
    origin = parent.find("origin")
    result = frame(_numbers(origin, "xyz", 3, "0 0 0"))
    if origin is not None and "quat_xyzw" in origin.attrib:
        rotation = Rotation.from_quat(_numbers(origin, "quat_xyzw", 4))
    else:
        rotation = Rotation.from_euler("xyz", _numbers(origin, "rpy", 3, "0 0 0"))
    result[:3, :3] = rotation.as_matrix()
    return result


def _inertia(inertial: Element | None) -> Inertia | None:
    if inertial is None or not (mass := _number(inertial.find("mass"), "value")):
        return None
    if mass < 0:
        raise FormatError("the mass is negative")
    rows = ("ixx", "ixy", "ixz"), ("ixy", "iyy", "iyz"), ("ixz", "iyz", "izz")
    tensor = np.array([[_number(inertial.find("inertia"), name) for name in row] for row in rows])
    origin = _origin(inertial)
    return Inertia(mass, origin[:3, 3], origin[:3, :3] @ tensor @ origin[:3, :3].T)


def _joint(element: Element) -> Joint | None:
    name, kind = element.get("name", ""), element.get("type")
    if kind == "fixed":
        return None
    if kind not in KINDS:
        raise FormatError(f"the type {kind!r} is unknown")
    axis = _numbers(element.find("axis"), "xyz", 3, "1 0 0")
    if not axis.any() and KINDS[kind] in ("revolute", "prismatic"):
        raise FormatError("the axis is zero")
    limit, dynamics, mimic = map(element.find, ("limit", "dynamics", "mimic"))
    ranged = kind != "continuous" and limit is not None and {"lower", "upper"} & set(limit.attrib)
    low, high = (_number(limit, "lower"), _number(limit, "upper")) if ranged else UNLIMITED
    return Joint(
        name,
        KINDS[kind],
        axis / (np.linalg.norm(axis) or 1),
        driver=name if mimic is None else mimic.get("joint", ""),
        multiplier=_number(mimic, "multiplier", "1"),
        offset=_number(mimic, "offset"),
        limits=(min(low, high), max(low, high)),
        effort=max(_number(limit, "effort"), 0),
        damping=_number(dynamics, "damping"),
        friction=_number(dynamics, "friction"),
        acceleration=max(_number(limit, "acceleration"), 0),
    )


def _with_capsules(shapes: list[Shape], cylinders: dict[Shape, Shape]) -> list[Shape]:
    """A cylinder with a sphere on each end is how a URDF writes a capsule."""
    for cylinder, axis in cylinders.items():
        caps = [
            sphere
            for end in axis.vertices
            for sphere in shapes
            if (len(sphere.vertices), sphere.radius) == (1, axis.radius)
            and np.linalg.norm(sphere.vertices - end) < CAP_TOLERANCE
        ]
        if len(caps) == len(axis.vertices) == 2 and caps[0] is not caps[1]:
            centres = np.vstack([cap.vertices for cap in caps])
            error = np.linalg.norm(centres - axis.vertices, axis=1).max()
            shapes = [shape for shape in shapes if shape not in (cylinder, *caps)]
            shapes.append(Shape(centres, axis.radius, float(error)))
    return shapes


class Reader:
    def __init__(self, path: Path, options: Options, with_shapes: bool) -> None:
        self._path, self._options, self._with_shapes = path, options, with_shapes
        self.description = Description()

    def _shape(self, link: str, geometry: Element) -> Shape:
        if geometry.tag == "mesh":
            name = geometry.get("filename", "")
            vertices = _meshes.vertices(_meshes.find(name, self._path, self._options.packages))
            vertices = vertices * _numbers(geometry, "scale", 3, "1 1 1")
            self.description.check_mesh(link, name, vertices)
            return Shape(_convex.hull_vertices(vertices))
        if geometry.tag == "box":
            shape = _convex.box(_sizes(geometry, "size", 3) / 2)
        elif geometry.tag == "sphere":
            shape = _convex.capsule(_sizes(geometry, "radius")[0], 0)
        elif geometry.tag in ("cylinder", "capsule"):
            make = _convex.cylinder if geometry.tag == "cylinder" else _convex.capsule
            shape = make(_sizes(geometry, "radius")[0], _sizes(geometry, "length")[0])
        else:
            raise FormatError(f"the geometry <{geometry.tag}> is unknown")
        size = np.ptp(shape.vertices, axis=0).max() + 2 * shape.radius
        self.description.check_size(link, f"a {geometry.tag}", size)
        return shape

    def _shapes(self, name: str, link: Element) -> list[Shape]:
        elements = link.findall("collision")
        if any(fnmatchcase(name, pattern) for pattern in self._options.visual):
            elements += link.findall("visual")
        if not elements and link.find("visual") is not None:
            self.description.only_visual.add(name)
        shapes, cylinders = [], {}
        for element in elements:
            try:
                if not (geometries := element.findall("geometry/*")):
                    raise FormatError(f"a <{element.tag}> has no geometry")
                for geometry in geometries:
                    shapes.append(self._shape(name, geometry).placed(_origin(element)))
                    if geometry.tag == "cylinder":
                        sizes = _number(geometry, "radius"), _number(geometry, "length")
                        cylinders[shapes[-1]] = _convex.capsule(*sizes).placed(_origin(element))
            except FormatError as fault:
                self.description.faults.append((name, str(fault)))
        return _with_capsules(shapes, cylinders)

    def link(self, element: Element, joint: Element | None, parent: Link | None) -> Link:
        link = Link(element.get("name", ""), parent)
        place = f"link {link.name}"
        try:
            link.inertia = _inertia(element.find("inertial"))
            if joint is not None:
                place = f"joint {joint.get('name')}"
                link.origin, link.joint = _origin(joint), _joint(joint)
        except FormatError as fault:
            raise FormatError(f"{self._path}: {place}: {fault}") from None
        if self._with_shapes:
            link.shapes = self._shapes(link.name, element)
        if parent and not link.joint and link.name == parent.name + CAPSULES:
            link.shapes = [replace(shape, only_self=True) for shape in link.shapes]
        self.description.links.append(link)
        return link


def _by_name(path: Path, robot: Element, tag: str) -> dict[str, Element]:
    elements: dict[str, Element] = {}
    for element in robot.findall(tag):
        if not (name := element.get("name")) or name in elements:
            raise FormatError(f"{path}: each {tag} needs a name of its own, not {name!r}")
        elements[name] = element
    return elements


def _refuse_xacro(path: FilePath, root: Element) -> None:
    if any("xacro}" in element.tag for element in root.iter()):
        raise FormatError(f"{path} has macros; expand them first with: xacro {path}")


def read(path: Path, robot: Element, options: Options, with_shapes: bool) -> Description:
    _refuse_xacro(path, robot)
    links = _by_name(path, robot, "link")
    joint_of: dict[str, tuple[str, Element]] = {}
    for name, joint in _by_name(path, robot, "joint").items():
        ends = [joint.find(tag) for tag in ("parent", "child")]
        parent, child = ("" if end is None else end.get("link", "") for end in ends)
        for end in {parent, child} - set(links):
            raise FormatError(f"{path}: joint {name}: there is no link {end!r}")
        if child in joint_of:
            raise FormatError(f"{path}: link {child} is the child of two joints")
        joint_of[child] = parent, joint
    roots = [name for name in links if name not in joint_of]
    if len(roots) != 1:
        raise FormatError(f"{path} must have one root link, not {', '.join(roots) or 'none'}")
    reader = Reader(path, options, with_shapes)
    waiting: list[tuple[str, Element | None, Link | None]] = [(roots[0], None, None)]
    while waiting:
        name, above, parent_link = waiting.pop()
        link = reader.link(links.pop(name), above, parent_link)
        children = [(child, j, link) for child, (parent, j) in joint_of.items() if parent == name]
        waiting += reversed(children)
    if links:
        raise FormatError(f"{path}: the links {', '.join(links)} form a loop")
    return reader.description


def _pairs(srdf: Element, tag: str) -> Iterator[tuple[Pair, str]]:
    for element in srdf.findall(tag):
        reason = element.get("reason")
        pair = Pair((element.get("link1", ""), element.get("link2", "")))
        yield pair, f"SRDF, {reason}" if reason else "SRDF"


def read_srdf(path: FilePath, names: list[str]) -> dict[Pair, str]:
    srdf = read_xml(path)
    _refuse_xacro(path, srdf)
    if srdf.tag != "robot" or srdf.find("link") is not None:
        raise FormatError(f"{path} is no SRDF")
    unchecked = [element.get("link", "") for element in srdf.findall("disable_default_collisions")]
    excluded = dict.fromkeys(map(Pair, itertools.product(unchecked, names)), "SRDF, by default")
    for pair, _ in _pairs(srdf, "enable_collisions"):
        excluded.pop(pair, None)
    excluded.update(_pairs(srdf, "disable_collisions"))
    if unknown := sorted({name for pair in excluded for name in pair} - set(names)):
        warn(f"{Path(path).name} names links that the robot lacks: {', '.join(unknown)}")
    return excluded
