"""Which joints the configuration drives, and which are fixed or left to move as they will."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase

from ..errors import ArgumentError, ConfigError, FormatError
from ._description import warn
from ._tree import Joint, Link, Range

RANGE_SLACK = 0.01  # Files round the same limit differently.
WRONG_UNIT_RATIO = 10


def matching(pattern: str, names: Iterable[str], flag: str, noun: str) -> list[str]:
    names = list(names)
    if found := [name for name in names if name == pattern or fnmatchcase(name, pattern)]:
        return found
    raise ArgumentError(f"{flag}: there is no {noun} {pattern}. There are: {', '.join(names)}")


def joints_of(links: list[Link]) -> dict[str, Joint]:
    return {link.joint.name: link.joint for link in links if link.joint}


def _followed_to_the_end(joint: Joint, joints: Mapping[str, Joint], given: set[str]) -> Joint:
    """The joint in terms of one that is given, or else of one that mimics no other."""
    leader, multiplier, offset = joint, 1.0, 0.0
    for _ in joints:
        if leader.name in given or leader.driver == leader.name:
            return replace(joint, driver=leader.name, multiplier=multiplier, offset=offset)
        if leader.driver not in joints:
            raise FormatError(f"joint {leader.name} mimics {leader.driver!r}, which is missing")
        multiplier, offset = multiplier * leader.multiplier, multiplier * leader.offset + offset
        leader = joints[leader.driver]
    raise FormatError(f"joint {joint.name} mimics joints that mimic each other")


def resolve_mimics(links: list[Link], given: set[str]) -> None:
    """Afterwards each joint's driver is one of `given`, if it is coupled to any of them."""
    joints = joints_of(links)
    to_leader = (_followed_to_the_end(joints[name], joints, set()) for name in sorted(given))
    followers = {joint.driver: joint for joint in to_leader if joint.multiplier}
    for link in links:
        if not link.joint:
            continue
        joint = _followed_to_the_end(link.joint, joints, given)
        if joint.driver not in given and (follower := followers.get(joint.driver)):
            ratio = joint.multiplier / follower.multiplier
            offset = joint.offset - ratio * follower.offset
            joint = replace(joint, driver=follower.name, multiplier=ratio, offset=offset)
        link.joint = joint


def freeze(link: Link, position: float) -> None:
    if link.joint:
        link.origin, link.joint = link.origin @ link.joint.motion(position), None


def _check_range(joint: Joint, planned: Range) -> None:
    (low, high), (least, most) = planned, joint.limits
    if low >= least - RANGE_SLACK and high <= most + RANGE_SLACK:
        return
    message = (
        f"joint {joint.name} is planned from {low:g} to {high:g}, "
        f"but the robot's file has {least:g} to {most:g}"
    )
    if WRONG_UNIT_RATIO * max(-least, most, RANGE_SLACK) < max(-low, high) < math.inf:
        message += ". The unit is likely wrong: a model needs rad and m"
    warn(message)


def check_planned(links: list[Link], planned: Mapping[str, Range]) -> None:
    joints = {n: j for n, j in joints_of(links).items() if j.kind in ("revolute", "prismatic")}
    if missing := [name for name in planned if name not in joints]:
        raise ConfigError(
            f"the robot lacks the configuration's joints {', '.join(missing)}. "
            f"Its own are: {', '.join(joints)}"
        )
    for name, limits in planned.items():
        _check_range(joints[name], limits)


def fix(links: list[Link], planned: Iterable[str], patterns: Mapping[str, float]) -> None:
    """Resolves the mimic joints, and freezes the joints that the user has fixed."""
    joints, fixed = joints_of(links), {}
    unplanned = [name for name in joints if name not in planned]
    for pattern, position in patterns.items():
        for name in matching(pattern, unplanned, "--fix", "unplanned joint"):
            low, high = joints[name].limits
            if not (math.isfinite(position) and low - 1e-6 <= position <= high + 1e-6):
                raise ArgumentError(
                    f"--fix: {name} goes from {low:g} to {high:g}, not to {position}"
                )
            fixed[name] = position
    resolve_mimics(links, {*planned, *fixed})
    for link in links:
        if link.joint and link.joint.driver in fixed:
            freeze(link, fixed[link.joint.driver])


def without_loose_bodies(links: list[Link], planned: Iterable[str]) -> list[Link]:
    """A free joint is the robot's own base if a planned joint is below it."""
    driven = [link for link in links if link.joint and link.joint.driver in planned]
    carriers = {above for link in driven for above in link.lineage()}
    loose = set()
    for link in links:
        if link.parent in loose:
            loose.add(link)
        elif link.joint and link.joint.kind == "free" and link in carriers:
            warn(f"link {link.name} floats, and is taken to stay where the file has it")
            freeze(link, 0)
        elif link.joint and link.joint.kind == "free":
            warn(f"link {link.name} is left out, as it is free to be anywhere")
            loose.add(link)
    return [link for link in links if link not in loose]
