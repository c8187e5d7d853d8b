"""The pairs of links that are not checked, each with its reason."""

import itertools
import math
from collections.abc import Mapping

import numpy as np

from .._arguments import Array
from ._convex import within
from ._description import Pair, warn
from ._tree import Joint, Link, Range, Shape, link_frames, one_turn, random_poses, transformed
from ._urdf import CAPSULES

POSES = 500
FIRST_POSES = 20  # A pair that is apart in most of these is looked at no further.
OFTEN = 0.5  # A checked pair that touches in this share of the poses is named.
NEAR = 0.005  # m. A pair that stays this near to its margin slows the arm and the check.
FINGER_SIZE = 0.2  # m
SAMPLES = 8192  # Of one joint's range, to show that a pair cannot touch.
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


def _own_joints(link: Link, other: Link) -> list[Joint]:
    """The joints between a link and the last ancestor that it shares with the other."""
    shared = set(other.lineage())
    return [each.joint for each in link.lineage() if each.joint and each not in shared]


def _are_fingers(first: Link, second: Link, links: list[Link]) -> bool:
    """Small ends of two branches on a moving body, which one joint drives or which slide."""
    ours, theirs = _own_joints(first, second), _own_joints(second, first)
    joints = ours + theirs
    if not ours or not theirs or len(ours) == sum(bool(up.joint) for up in first.lineage()):
        return False
    drivers = {joint.driver for joint in joints}
    slide = len(joints) == 2 and all(joint.kind == "prismatic" for joint in joints)
    carried = [link for link in links if {first.body, second.body} & set(link.lineage())]
    return (len(drivers) == 1 or slide) and all(
        (not link.joint or link.joint.driver in drivers)
        and all(np.ptp(s.vertices, axis=0).max() + 2 * s.radius <= FINGER_SIZE for s in link.shapes)
        for link in carried
    )


def _gap_across(links: list[Link], pair: tuple[Link, Link], planned: Mapping[str, Range]) -> float:
    """A lower bound on the distance at all positions, for a pair that is two joints apart.

    Turning about an axis changes no gap along that axis, so only the other joint is sampled.
    """
    between = set(pair[0].lineage()) ^ set(pair[1].lineage())
    jointed = [(link, link.joint) for link in links if link.joint and link in between]
    if len(jointed) != 2:
        return -math.inf
    best = -math.inf
    for (pivot, joint), (moved, other) in itertools.permutations(jointed):
        if joint.kind != "revolute":
            continue
        values, spacing = np.linspace(*one_turn(planned[other.driver]), SAMPLES, retstep=True)
        frames = link_frames(links, dict.fromkeys(planned, 0.0) | {other.driver: values})
        axis = frames[pivot][:, :3, :3] @ joint.axis
        ends, lever = [], 1.0
        for link in pair:
            points = transformed(np.vstack([s.vertices for s in link.shapes]), frames[link])
            radii = np.concatenate([[s.radius] * len(s.vertices) for s in link.shapes])
            heights = np.einsum("pvi,pi->pv", points, axis)
            ends.append(((heights - radii).min(axis=1), (heights + radii).max(axis=1)))
            if other.kind == "revolute":
                reach = np.linalg.norm(points - frames[moved][:, None, :3, 3], axis=2)
                lever = max(lever, float(reach.max()))
        gap = max((ends[0][0] - ends[1][1]).min(), (ends[1][0] - ends[0][1]).min())
        best = max(best, float(gap - lever * abs(other.multiplier) * spacing / 2))
    return best


def _reason_from_shapes(
    links: list[Link],
    pair: tuple[Link, Link],
    planned: Mapping[str, Range],
    frames: Array,
    margin: float,
) -> str | None:
    """Also names each pair whose treatment may surprise."""
    first, second = pair
    names = f"{first.name} and {second.name}"
    if _are_fingers(first, second, links) and touching(first, second, frames, margin + NEAR):
        warn(f"{names} are taken for a gripper's fingers, so they are not checked and can close")
        return "fingers"
    if touching(first, second, frames[:FIRST_POSES], margin + NEAR) < OFTEN / 2:
        return None
    if (gap := _gap_across(links, pair, planned)) > 0:
        return f"near, but at least {math.floor(gap * 1e4) / 10:g} mm apart at all positions"
    share = touching(first, second, frames, margin)
    if share == 1 and touching(first, second, frames, 0) == 1:
        warn(f"{names} touch in all of {POSES} poses, so they are not checked")
        return "always touching"
    if share >= OFTEN:
        warn(
            f"{names} are within {margin * 1000:g} mm in {round(share * POSES)} of {POSES} poses, "
            "which the shield will forbid. Lower shield.self_margin or, if they may meet, "
            f"give --ignore {first.name},{second.name}"
        )
    return None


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
        else:
            seen = np.linalg.inv(frames[first]) @ frames[second]
            if reason := _reason_from_shapes(links, (first, second), planned, seen, margin):
                ignored[first, second] = reason
    return ignored
