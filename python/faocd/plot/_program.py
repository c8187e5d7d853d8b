"""python -m faocd.plot"""

import argparse
import math
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ..errors import ArgumentError, Error
from ..trace import Trace
from ._grid import action_grid
from ._motion import motion
from ._polygons import polygons
from ._recording import recording
from ._scene_changes import obstacles_at

STRIP_POSES = 8
ANIMATION_RATE = 20  # Frames a second.
MAX_FRAMES = 600  # A longer motion is shown faster.


def _trace(options: argparse.Namespace) -> Trace:
    if options.config:
        return Trace.from_csv(options.config, options.file)
    return Trace.from_recording(options.file, start=options.start, end=options.end)


def _save_scene(options: argparse.Namespace) -> None:
    from .scene import Scene, animate  # It alone needs SciPy.

    if not options.file:
        if not options.config:
            raise ArgumentError("scene needs --config, a recording, or a CSV and --config")
        Scene(options.config, options.pose).picture().savefig(options.output)
        return
    if options.pose:
        raise ArgumentError("--pose needs --config, and no file")
    trace, animated = _trace(options), Path(options.output).suffix.lower() == ".gif"
    first, last = trace.time[[0, -1]]
    frames = min(1 + round((last - first) * ANIMATION_RATE), MAX_FRAMES)
    times = np.linspace(first, last, frames if animated else STRIP_POSES)
    rows = trace.time.searchsorted(times)
    obstacles = None if options.config else obstacles_at(options.file, trace.ticks[rows].tolist())
    scene = Scene(trace.planner, trace.states[rows, :, 0], obstacles)
    if animated:
        animate({f"{first:.1f} s to {last:.1f} s": scene}, options.output, ANIMATION_RATE)
    else:
        scene.strip([f"{time:.2f} s" for time in times]).savefig(options.output)


def _draw(options: argparse.Namespace) -> Figure:
    if options.picture == "recording":
        if options.config or not options.file:
            raise ArgumentError("recording needs a file, and no --config")
        return recording(options.file, options.joint, start=options.start, end=options.end)
    if options.picture != "motion" and len(options.joint or ()) != 1:
        raise ArgumentError(f"{options.picture} needs one --joint")
    if options.picture == "grid":
        if not options.config or options.file:
            raise ArgumentError("grid needs --config, and no file")
        return action_grid(options.config, options.joint[0], options.state)
    if not options.file:
        raise ArgumentError(f"{options.picture} needs a recording, or a CSV and --config")
    trace = _trace(options)
    if options.picture == "motion":
        return motion(trace, options.joint)
    return polygons(trace, options.joint[0], options.steps)


def _save(options: argparse.Namespace) -> None:
    if options.config and (options.start, options.end) != (0, math.inf):
        raise ArgumentError("--start and --end are for a recording, which needs no --config")
    if options.picture == "scene":
        _save_scene(options)
    else:
        _draw(options).savefig(options.output)


def main() -> None:
    parser = argparse.ArgumentParser("python -m faocd.plot", description="Draws one picture.")
    add = parser.add_argument
    add("picture", choices=("recording", "motion", "polygons", "grid", "scene"))
    add("file", nargs="?", help="a recording, or with --config a setpoint CSV")
    add("-c", "--config", help="the robot's configuration")
    add("-j", "--joint", action="append", help="by name; recording and motion take several")
    add("--start", type=float, default=0, metavar="S", help="of a recording, on the daemon's clock")
    add("--end", type=float, default=math.inf, metavar="S")
    add("--steps", nargs="+", type=int, metavar="N", help="for polygons: which to show, from 0")
    add("--state", nargs=3, type=float, metavar=("P", "V", "A"), help="for grid")
    add("--pose", nargs="+", type=float, metavar="P", help="for scene; by default daemon.home")
    add("-o", "--output", required=True, help="a .png, .svg or .pdf file; .gif animates a scene")
    options = parser.parse_intermixed_args()
    try:
        _save(options)
    except (Error, ImportError, OSError, ValueError) as error:
        parser.exit(1, f"faocd.plot: {error}\n")
