"""What the shield tells of a pose, and of a plan."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from . import _structs
from ._arguments import Array

Pair = tuple[str, str]

CHANGED, BRAKED, UNPROVEN, TORQUE, SPEED = 1, 2, 4, 8, 16


def limit_of(flags: int) -> str | None:
    return "torque" if flags & TORQUE else "speed" if flags & SPEED else None


def pair_of(parts: Sequence[int], name_of: Callable[[int], str]) -> Pair | None:
    return None if parts[0] < 0 else (name_of(parts[0]), name_of(parts[1]))


@dataclass(frozen=True)
class Clearance:
    """The pair of links or obstacles whose distance is least beyond its margin, in metres.

    An overlap's distance is negative. If no pair is checked, it is infinite and `pair` is None.
    """

    distance: float
    margin: float
    pair: Pair | None


def clearance_of(found: _structs.Clearance, name_of: Callable[[int], str]) -> Clearance:
    return Clearance(found.distance, found.margin, pair_of(found.parts, name_of))


@dataclass(frozen=True)
class ShieldReport:
    """What the shield did to one motion."""

    clearance: float  # The distance of the `nearest` pair at the motion's end, as in Clearance.
    nearest: Pair | None
    changed: bool = False  # The motion is not the one that was commanded.
    braked: bool = False  # It is every joint's brake.
    unproven: bool = False  # Not even that brake is clear, as when an obstacle was put in its way.
    change: float = 0.0  # The largest share of a joint's command that was withheld, from 0 to 1.
    deviation: float = 0.0  # The most by which a joint's end position differs from that commanded.
    blocked_by: Pair | None = None  # The first pair that was in the way.
    limit: str | None = None  # "torque" or "speed" if it was that; `blocked_by` has its link twice.


def report_of(report: _structs.ShieldReport, name_of: Callable[[int], str]) -> ShieldReport:
    return ShieldReport(
        clearance=report.nearest.distance,
        nearest=pair_of(report.nearest.parts, name_of),
        changed=bool(report.flags & CHANGED),
        braked=bool(report.flags & BRAKED),
        unproven=bool(report.flags & UNPROVEN),
        change=report.change,
        deviation=report.deviation,
        blocked_by=pair_of(report.blocked_by, name_of),
        limit=limit_of(report.flags),
    )


@dataclass(frozen=True, eq=False)
class ShieldReports:
    """The fields of ShieldReport, each as an array (robots,). An index gives one robot's report."""

    clearance: Array
    nearest: NDArray[np.object_]
    changed: NDArray[np.bool_]
    braked: NDArray[np.bool_]
    unproven: NDArray[np.bool_]
    change: Array
    deviation: Array
    blocked_by: NDArray[np.object_]
    limit: NDArray[np.object_]

    def __getitem__(self, robot: int) -> ShieldReport:
        return ShieldReport(*(getattr(self, field.name).item(robot) for field in fields(self)))
