"""The stages from a robot's files to its model."""

import itertools
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..errors import ArgumentError, FormatError
from . import _joints, _urdf
from ._description import Description, Options, Pair, read_xml, warn
from ._dynamics import check_dynamics
from ._enclose import enclose
from ._pairs import ignored_pairs
from ._tree import Link, Range

MAX_LINKS = 256
MAX_SHAPES = 512


def read(path: Path, options: Options, with_shapes: bool = True) -> Description:
    root = read_xml(path)
    if root.tag == "robot":
        description = _urdf.read(path, root, options, with_shapes)
    elif root.tag == "mujoco":
        from . import _mjcf  # MuJoCo is slow to load.

        description = _mjcf.read(path, options)
    else:
        raise FormatError(f"{path} is neither a URDF nor an MJCF: it begins with <{root.tag}>")
    names = [link.name for link in description.links]
    if options.srdf:
        description.excluded |= _urdf.read_srdf(options.srdf, names)
    for pattern in options.visual:
        _joints.matching(pattern, names, "--visual", "link")
    omitted = {n for p in options.omitted for n in _joints.matching(p, names, "--omit", "link")}
    description.links = [
        link for link in description.links if not omitted & {up.name for up in link.lineage()}
    ]
    return description


def _refuse(problems: Iterable[tuple[str, str]], links: list[Link], remedy: str = "") -> None:
    names = {link.name for link in links}
    if lines := [f"link {link}: {text}" for link, text in problems if link in names]:
        raise FormatError("\n".join(dict.fromkeys(lines)) + remedy)


def _check_links(description: Description, links: list[Link], options: Options) -> None:
    _refuse(description.faults, links)
    for link in links:
        distance = float(np.linalg.norm(link.origin[:3, 3]))
        description.check_size(link.name, "its distance from its parent", distance)
    if not options.trust_units:
        remedy = "\nA unit is likely wrong. Correct the scale, or give --trust-units"
        _refuse(description.odd_sizes, links, remedy)
    if not any(link.shapes for link in links):
        warn("no link has a collision shape, so nothing keeps this robot from hitting anything")
    bare = [link.name for link in links if not link.shapes]
    if drawn := [name for name in bare if name in description.only_visual]:
        warn(
            "these links are drawn but have no collision shape, so they can hit things: "
            f"{', '.join(drawn)}. --visual LINK takes what is drawn"
        )
    if others := [name for name in bare if name not in drawn]:
        warn(f"these links have no shape, and are only frames: {', '.join(others)}")


def _check_count(count: int, most: int, noun: str) -> None:
    if count > most:
        raise FormatError(f"the model has {count} {noun}, and may have {most}; give --omit LINK")


def build(
    path: Path, planned: dict[str, Range], margin: float, options: Options
) -> tuple[list[Link], dict[tuple[Link, Link], str]]:
    """The links, and the pairs of them that are not checked."""
    description = read(path, options)
    _joints.check_planned(description.links, planned)
    _joints.fix(description.links, planned, options.fixed)
    links = _joints.without_loose_bodies(description.links, planned)
    names = [link.name for link in links]
    for tool in options.tools:
        if tool not in names:
            raise ArgumentError(f"--tool: there is no link {tool}. There are: {', '.join(names)}")
    chosen = {
        Pair(pair)
        for patterns in options.ignored
        for pair in itertools.product(
            *(_joints.matching(pattern, names, "--ignore", "link") for pattern in patterns)
        )
    }
    _check_count(len(links), MAX_LINKS, "links")
    _check_links(description, links, options)
    enclose(links, planned)
    _check_count(sum(len(link.shapes) for link in links), MAX_SHAPES, "shapes")
    check_dynamics(links, planned)
    excluded = description.excluded
    return links, ignored_pairs(links, planned, excluded, chosen, margin, not options.srdf)
