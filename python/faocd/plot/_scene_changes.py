"""The obstacles of a recording, as they were at given times."""

from collections.abc import Sequence

from .._arguments import FilePath
from .._recording import Recording, SceneChange
from .._remote_scene import CLEAR, RESET
from ..planner import Planner
from ..scene import Obstacles


def obstacles_at(path: FilePath, ticks: Sequence[int]) -> list[Obstacles] | None:
    """For each of the ticks, which must not decrease. None if the daemon had no shield."""
    found: list[Obstacles] = []
    with Recording(path) as recording:
        planner = Planner.from_text(recording.config_text)
        if not planner.shielded:
            return None
        scene, configured = planner.scene, planner.scene.obstacles
        for change in (event for event in recording if isinstance(event, SceneChange)):
            if due := sum(tick < change.tick for tick in ticks[len(found) :]):
                found += [scene.obstacles] * due
            if len(found) == len(ticks):
                break
            if change.flags & (RESET | CLEAR):
                scene.replace({} if change.flags & CLEAR else configured)
            scene._apply(change.edits)
    return found + [scene.obstacles] * (len(ticks) - len(found))
