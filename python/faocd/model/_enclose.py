"""Turns collision elements into shapes, which also enclose the motion of unplanned joints."""

import itertools
import math
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from .._arguments import Array
from ..errors import ConfigError, NumericError
from ._convex import contains
from ._description import warn
from ._fit import MAX_VERTICES, TOLERANCE, fit, fit_in_parts
from ._joints import freeze, joints_of
from ._tree import Joint, Link, Range, Shape, link_frames, one_turn, transformed

SWEEP_TOLERANCE = 0.02  # Of the swept radius, where that is more than TOLERANCE.


def _transform(run: list[Link], position: Array) -> Array:
    """From the last link of a run to the parent of its first."""
    result = np.eye(4)
    for link in run:
        result = result @ link.origin
        if link.joint:
            result = result @ link.joint.motion(position)
    return result


def _swept(element: Shape, run: list[Link], joints: list[Joint], limits: Range) -> Shape:
    """The hull of the element's motion with a run of links, all of whose joints have one driver."""
    if joints[0].kind == "ball":
        points = transformed(element.vertices, _transform(run[1:], np.zeros(())))
        radius = np.linalg.norm(points, axis=1).max() + element.radius + element.error
        return replace(element, vertices=run[0].origin[None, :3, 3], radius=radius, error=0)
    ends = np.array(one_turn(limits))
    turning = sum(abs(joint.multiplier) for joint in joints if joint.kind == "revolute")
    if turning and len(element.vertices) > MAX_VERTICES:
        element = fit(element, quickly=True)
    slides = [joint for joint in joints if joint.kind == "prismatic"]
    reach = float(
        np.linalg.norm(element.vertices, axis=1).max()
        + sum(np.linalg.norm(link.origin[:3, 3]) for link in run[1:])
        + sum(np.abs(joint.multiplier * ends + joint.offset).max() for joint in slides)
    )
    # A point leaves its chord by at most step² / 8 times its second derivative.
    bend = turning * (turning * reach + 2 * sum(abs(joint.multiplier) for joint in slides))
    tolerance, span = max(TOLERANCE, SWEEP_TOLERANCE * reach), ends[1] - ends[0]
    steps = max(1, math.ceil(span * math.sqrt(bend / tolerance)))
    points = transformed(
        element.vertices, _transform(run, np.linspace(ends[0], ends[1], steps + 1))
    )
    error = element.error + bend * (span / steps) ** 2 / 8
    swept = replace(element, vertices=points.reshape(-1, 3), error=error)
    return fit(swept, tolerance, quickly=True) if turning else swept


def _runs(chain: list[Link]) -> list[list[Link]]:
    """Splits a chain before each joint whose driver is not that of the joint before."""
    runs: list[list[Link]] = []
    driver = None
    for link in chain:
        if link.joint and link.joint.driver != driver:
            driver = link.joint.driver
            runs.append([])
        runs[-1].append(link)
    return runs


def _unplanned_chain(link: Link, planned: Collection[str]) -> list[Link]:
    """From the first unplanned joint above the link down to it."""
    chain = list(link.lineage())[::-1]
    return list(itertools.dropwhile(lambda up: not up.joint or up.joint.driver in planned, chain))


def _without_inner(elements: list[Shape]) -> list[Shape]:
    """Larger elements come first, and one that their shapes already contain needs none."""
    shapes: list[Shape] = []
    for element in sorted(elements, key=lambda e: -np.ptp(e.vertices, axis=0).sum() - 6 * e.radius):
        if not any(contains(shape, element) for shape in shapes):
            shapes += fit_in_parts(element)
    return shapes


def _unplanned_ranges(links: list[Link], planned: Collection[str]) -> Mapping[str, Range]:
    joints, ranges = joints_of(links), {}
    for link in links:
        if not link.joint:
            continue
        chain = _unplanned_chain(link, planned)
        if link.joint.driver in planned and chain:
            above = [
                name for name, joint in joints_of(chain).items() if joint.driver not in planned
            ]
            raise ConfigError(
                f"the planned joint {link.joint.name} is carried by {', '.join(above)}, which the "
                f"configuration lacks; add that, or give --fix {above[0]}=POSITION"
            )
        if chain:
            driver = joints[link.joint.driver]
            if link.joint.kind == "prismatic" and math.isinf(driver.limits[1]):
                raise ConfigError(
                    f"joint {driver.name} has no range; give --fix {driver.name}=POSITION"
                )
            ranges[driver.name] = driver.limits
    return ranges


def enclose(links: list[Link], planned: Collection[str]) -> None:
    """Afterwards only planned joints are left. The others' links are where they are nearest 0."""
    ranges = _unplanned_ranges(links, planned)
    if ranges:
        warn(f"these joints are not planned, so their whole range is enclosed: {', '.join(ranges)}")
    rest = {name: float(np.clip(0, *limits)) for name, limits in ranges.items()}
    frames = link_frames(links, dict.fromkeys(planned, 0) | rest)
    for link in links:
        try:
            if chain := _unplanned_chain(link, planned):
                for run in reversed(_runs(chain)):
                    joints = list(joints_of(run).values())
                    limits = ranges[joints[0].driver]
                    link.shapes = [_swept(shape, run, joints, limits) for shape in link.shapes]
                back = np.linalg.inv(frames[link]) @ frames[chain[0].parent or chain[0]]
                link.shapes = [shape.placed(back) for shape in link.shapes]
            link.shapes = _without_inner(link.shapes)
        except NumericError as failure:
            raise NumericError(f"link {link.name}: {failure}") from None
    for link in links:
        if link.joint and link.joint.driver in rest:
            freeze(link, rest[link.joint.driver])
