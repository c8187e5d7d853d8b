"""The pairs of links that are not checked, each with its reason."""

import itertools
from collections.abc import Mapping

import numpy as np

from .._arguments import Array
from ._convex import within
from ._description import Pair, warn
from ._tree import Link, Range, Shape, link_frames, random_poses, transformed
from ._urdf import CAPSULES

POSES = 500
FIRST_POSES = 20  # A pair that is apart in most of these is looked at no further.
OFTEN = 0.5  # A checked pair that touches in this share of the poses is named.
# Franka's MoveIt configuration checks no capsules that have fewer joints between them.
CAPSULE_JOINTS = 3


def _joints_between(first: Link, second: Link) -> int:
    return sum(bool(link.joint) for link in set(first.lineage()) ^ set(second.lineage()))


def _are_neighbours(above: Link, below: Link) -> bool:
    """Not all that is fixed to a neighbour is one: a long tool can hit the wrist."""
    if above.name == "world":  # Its shapes are the surroundings.
        return False
    shaped = (link for link in below.lineage() if link.shapes and link is not below)
    return next(shaped, None) is above and _joints_between(above, below) == 1


def _sphere(shape: Shape, frames: Array) -> tuple[Array, float]:
    centre = (shape.vertices.min(axis=0) + shape.vertices.max(axis=0)) / 2
    radius = np.linalg.norm(shape.vertices - centre, axis=1).max() + shape.radius
    return transformed(centre[None], frames)[:, 0], radius


def touching(first: Link, second: Link, frames: Array, margin: float) -> float:
    """The share of the second link's frames, given in the first's, that are within the margin."""
    touching = np.zeros(len(frames), bool)
    for one, other in itertools.product(first.shapes, second.shapes):
        (centre, radius), (centres, reach) = _sphere(one, np.eye(4)[None]), _sphere(other, frames)
        near = np.linalg.norm(centres - centre, axis=1) <= radius + reach + margin
        for pose in np.flatnonzero(near & ~touching):
            moved = transformed(other.vertices, frames[pose])
            touching[pose] = within(one.vertices, moved, one.radius + other.radius + margin)
    return float(touching.mean())


def _are_fingers(first: Link, second: Link) -> bool:
    """Each is one joint from the same moving body."""
    above = [link.body.parent for link in (first, second)]
    return bool(above[0] and above[1] and above[0].body is above[1].body and above[0].body.parent)


def _always_touching(first: Link, second: Link, frames: Array, margin: float) -> bool:
    """Also names a pair that is checked, if that may surprise."""
    fingers = _are_fingers(first, second)
    if not fingers and touching(first, second, frames[:FIRST_POSES], margin) < OFTEN / 2:
        return False
    share = touching(first, second, frames, margin)
    near = f"{first.name} and {second.name} are within {margin * 1000:g} mm"
    if share == 1:
        warn(f"{near} in all of {POSES} poses, so they are not checked")
    elif share >= OFTEN or (fingers and share):
        warn(
            f"{near} in {round(share * POSES)} of {POSES} poses, which the shield will forbid. "
            f"If they may meet, as fingers do, give --ignore {first.name},{second.name}"
        )
    return share == 1


def _listed(pair: Pair, excluded: Mapping[Pair, str], capsules: set[str]) -> str | None:
    """Franka's SRDF leaves out pairs of links because it checks their capsules instead."""
    owners = Pair(name.removesuffix(CAPSULES) if name in capsules else name for name in pair)
    if not any(capsules & other for other in excluded):
        return excluded.get(owners)
    if owners != pair:
        return excluded.get(pair)
    variants = itertools.product(*({name} | {name + CAPSULES} & capsules for name in pair))
    return excluded.get(pair) if all(Pair(each) in excluded for each in variants) else None


def ignored_pairs(
    links: list[Link],
    planned: Mapping[str, Range],
    excluded: Mapping[Pair, str],
    chosen: set[Pair],
    margin: float,
    with_neighbours: bool,
) -> dict[tuple[Link, Link], str]:
    """No pair is left out because no sampled pose makes it collide."""
    frames = link_frames(links, random_poses(planned, POSES))
    capsules = {link.name for link in links if link.shapes and link.shapes[0].only_self}
    ignored = {}
    for first, second in itertools.combinations([link for link in links if link.shapes], 2):
        pair = Pair((first.name, second.name))
        if first.body is second.body or len(pair & capsules) == 1:
            continue
        if pair in chosen:
            ignored[first, second] = "the user's choice"
        elif reason := _listed(pair, excluded, capsules):
            ignored[first, second] = reason
        elif pair <= capsules and _joints_between(first, second) < CAPSULE_JOINTS:
            ignored[first, second] = "neighbouring capsules"
        elif with_neighbours and _are_neighbours(first, second):
            ignored[first, second] = "neighbours"
        elif _always_touching(first, second, np.linalg.inv(frames[first]) @ frames[second], margin):
            ignored[first, second] = "always touching"
    return ignored
