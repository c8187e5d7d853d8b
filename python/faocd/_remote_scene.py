"""A daemon's scene, and what its shield reports."""

from collections.abc import Callable, Iterable, Sequence
from ctypes import byref
from typing import Any

from ._library import lib
from ._structs import SceneEdit, SceneInfo, ShieldStatus
from .scene import Scene, decoded
from .shield import BRAKED, CHANGED, UNPROVEN, Pair, ShieldReport, limit_of

RESET, CLEAR = 1, 2


def _pair(names: Sequence[Any]) -> Pair | None:
    return (decoded(names[0].value), decoded(names[1].value)) if names[0].value else None


def report_of_status(status: ShieldStatus) -> ShieldReport:
    return ShieldReport(
        clearance=status.clearance,
        nearest=_pair(status.nearest),
        changed=bool(status.flags & CHANGED),
        braked=bool(status.flags & BRAKED),
        unproven=bool(status.flags & UNPROVEN),
        change=status.change,
        deviation=status.deviation,
        blocked_by=_pair(status.blocked_by),
        limit=limit_of(status.flags),
    )


class RemoteScene(Scene):
    """The scene of a daemon, which checks its motion again before an edit returns."""

    def __init__(self, call: Callable[..., None]) -> None:
        self._call = call

    def _edits(self) -> Iterable[SceneEdit]:
        info, room = SceneInfo(), 128
        while True:
            edits = (SceneEdit * room)()
            self._call(lib.faoc_client_read_scene, byref(info), edits, room)
            if info.edits <= room:
                return list(edits[: info.edits])
            room = 2 * info.edits

    def _apply(self, edits: Sequence[SceneEdit], flags: int = 0) -> None:
        array = (SceneEdit * len(edits))(*edits)
        self._call(lib.faoc_client_edit_scene, array, len(edits), flags, 0)

    def reset(self) -> None:
        """Goes back to the scene of the daemon's configuration."""
        self._apply([], RESET)
