"""How the robot is doing against its targets, as a planner and a client both report it."""

from collections.abc import Sequence
from typing import NamedTuple

from . import _structs

PATH_STATES = (None, "joining", "following", "paused", "blocked", "finished")


class PathProgress(NamedTuple):
    """Along a kept path. `time` and `duration` are the path's own, from its first target.

    `state` is "joining", "following", "paused", "blocked" or "finished". `rate` is the seconds of
    the path that pass in a second, and `speed` is the override.
    """

    state: str
    time: float
    duration: float
    rate: float
    speed: float


class Departure(NamedTuple):
    """Where the robot was furthest from the path of its targets, in seconds since they began."""

    joint: str
    time: float
    error: float


def progress_of(raw: _structs.PathProgress) -> PathProgress | None:
    state = PATH_STATES[raw.state] if raw.state < len(PATH_STATES) else "unknown"
    return PathProgress(state, raw.time, raw.duration, raw.rate, raw.speed) if state else None


def departure_of(raw: _structs.Departure, names: Sequence[str]) -> Departure | None:
    return Departure(names[raw.joint], raw.time, raw.error) if raw.error else None
