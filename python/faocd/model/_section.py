"""The text of the `model` section."""

import json
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import yaml
from scipy.spatial.transform import Rotation

from .._arguments import Array
from ._tree import Joint, Link, Shape, frame

VERSION = 1
DECIMALS = 12
VERTICES_PER_LINE = 3
TENSOR = (0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)  # xx, yy, zz, xy, xz, yz


def number(value: float) -> str:
    """Without an exponent, on which YAML's readers disagree."""
    return np.format_float_positional(round(float(value), DECIMALS) + 0.0, trim="-")


def _numbers(values: Iterable[float]) -> str:
    return f"[{', '.join(map(number, values))}]"


def scalar(text: str) -> str:
    plain = re.fullmatch(r"[A-Za-z_]([\w/.' -]*\w)?", text) and yaml.safe_load(text) == text
    return text if plain else json.dumps(text, ensure_ascii=not text.isprintable())


def _joint_text(joint: Joint) -> str:
    keys = {"name": scalar(joint.driver), "type": joint.kind, "axis": _numbers(joint.axis)}
    if joint.multiplier != 1:
        keys["multiplier"] = number(joint.multiplier)
    optional = {
        "offset": joint.offset,
        "effort": joint.effort if joint.driver == joint.name else 0,  # A mimic has no motor.
        "armature": joint.armature,
        "damping": joint.damping,
        "friction": joint.friction,
    }
    keys |= {key: number(value) for key, value in optional.items() if value}
    return f"{{{', '.join(f'{key}: {value}' for key, value in keys.items())}}}"


def _shape_lines(shape: Shape) -> Iterator[str]:
    head = f"- {{radius: {number(shape.radius)}, {'only: self, ' * shape.only_self}vertices: ["
    vertices = list(map(_numbers, shape.vertices))
    if len(vertices) <= 2:
        yield f"{head}{', '.join(vertices)}]}}"
        return
    yield head
    for first in range(0, len(vertices), VERTICES_PER_LINE):
        last = first + VERTICES_PER_LINE
        yield f"  {', '.join(vertices[first:last])}{',' if last < len(vertices) else ']}'}"


def _link_lines(link: Link) -> Iterator[str]:
    if link.parent:
        yield f"parent: {scalar(link.parent.name)}"
    if link.origin[:3, 3].round(DECIMALS).any():
        yield f"position: {_numbers(link.origin[:3, 3])}"
    orientation = np.roll(Rotation.from_matrix(link.origin[:3, :3]).as_quat(canonical=True), 1)
    if orientation[1:].round(DECIMALS).any():
        yield f"orientation: {_numbers(orientation)}"
    if link.joint:
        yield f"joint: {_joint_text(link.joint)}"
    if inertia := link.inertia:
        yield f"inertia: {{mass: {number(inertia.mass)}, centre: {_numbers(inertia.centre)},"
        yield f"  tensor: {_numbers(inertia.tensor[TENSOR])}}}"
    if link.shapes:
        yield "shapes:"
        yield from (f"  {line}" for shape in link.shapes for line in _shape_lines(shape))


def write(
    links: list[Link],
    tools: Sequence[str],
    ignored: Mapping[tuple[Link, Link], str],
    comments: Iterable[str],
) -> str:
    lines = ["model:"]
    for comment in comments:
        printable = "".join(letter if letter.isprintable() else " " for letter in comment)
        indents = {"initial_indent": "  # ", "subsequent_indent": "  #   "}
        lines += textwrap.wrap(printable, 100, break_on_hyphens=False, **indents)  # type: ignore[arg-type]
    lines.append(f"  version: {VERSION}")
    if tools:
        names = ", ".join(map(scalar, tools))
        lines.append(f"  tool: {names}" if len(tools) == 1 else f"  tools: [{names}]")
    lines.append("  links:")
    for link in links:
        own = [f"      {line}" for line in _link_lines(link)]
        lines += [f"    {scalar(link.name)}:{'' if own else ' {}'}", *own]
    if ignored:
        lines.append("  ignore:")
    for (first, second), reason in ignored.items():
        names = f"{scalar(first.name)}, {scalar(second.name)}"
        only = ", only: self" * first.shapes[0].only_self
        lines.append(f"    - {{links: [{names}], reason: {scalar(reason)}{only}}}")
    return "\n".join([*lines, ""])


def placement(keys: Mapping[str, Any]) -> Array:
    """The transform of a link or an obstacle."""
    position, orientation = keys.get("position", (0, 0, 0)), keys.get("orientation", (1, 0, 0, 0))
    return frame(np.array(position, float), np.array(orientation, float))


def read_links(section: Mapping[str, Any]) -> list[Link]:
    """The kinematics and shapes of a section that the library has accepted."""
    links: dict[str, Link] = {}
    for name, keys in section["links"].items():
        keys = keys or {}
        link = links[name] = Link(name, links.get(keys.get("parent", "")), placement(keys))
        if joint := keys.get("joint"):
            axis = np.array(joint["axis"], float)
            coupling = float(joint.get("multiplier", 1)), float(joint.get("offset", 0))
            axis /= np.linalg.norm(axis)
            link.joint = Joint(joint["name"], joint["type"], axis, joint["name"], *coupling)
        for shape in keys.get("shapes", ()):
            vertices, radius = np.array(shape["vertices"], float), float(shape.get("radius", 0))
            link.shapes.append(Shape(vertices, radius, only_self="only" in shape))
    return list(links.values())
