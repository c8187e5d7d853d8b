"""Pictures of motions and mappings. Each function returns a Matplotlib figure, to `savefig`.

Also a program: python -m faocd.plot --help
"""

import argparse
import math
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

try:
    import yaml
    from matplotlib import colormaps
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.patches import Rectangle
except ImportError as missing:
    raise ImportError(
        "faocd.plot needs the extra 'plot': pip install matplotlib PyYAML"
    ) from missing

from . import _arguments
from ._arguments import Array
from .errors import ArgumentError, Error
from .planner import Config, Planner
from .trace import Trace

__all__ = ["action_grid", "motion", "polygons"]

QUANTITIES = ("position", "velocity", "acceleration", "jerk")
DIRECTIONS = ("identity", "linear", "area")
LIMIT_STYLE: dict[str, Any] = {"color": "tab:red", "linestyle": "--", "linewidth": 0.8}


def _bounds(planner: Planner, joint: int) -> list[tuple[float, float]]:
    low, high, *rates = (values[joint] for values in vars(planner.limits).values())
    return [(low, high), *((-rate, rate) for rate in rates)]


def _draw_quantities(column: Sequence[Axes], trace: Trace, joint: int) -> None:
    time, states = trace.time, trace.states[:, joint]
    # The jerk is constant from each tick to the next, so this is exact.
    jerk = np.append(0, np.diff(states[:, 2]) / np.diff(time))
    for axes, values, bounds in zip(
        column, (*states.T, jerk), _bounds(trace.planner, joint), strict=True
    ):
        axes.plot(time, values, linewidth=1, drawstyle="steps-pre" if values is jerk else "default")
        for bound in filter(math.isfinite, bounds):
            axes.axhline(bound, **LIMIT_STYLE)
        axes.margins(x=0)
    column[-1].set_xlabel("time (s)")


def motion(trace: Trace, joints: Sequence[int | str] | int | str | None = None) -> Figure:
    """Position, velocity, acceleration and jerk against their limits, with a column a joint."""
    planner = trace.planner
    if not isinstance(joints, Sequence) or isinstance(joints, str):
        joints = range(planner.joints) if joints is None else [joints]
    figure = Figure(figsize=(max(7, 3 * len(joints)), 6.5), layout="constrained")
    grid = figure.subplots(len(QUANTITIES), len(joints), sharex=True, squeeze=False)
    for column, joint in zip(grid.T, map(planner.joint_index, joints), strict=True):
        _draw_quantities(column, trace, joint)
        column[0].set_title(planner.joint_names[joint])
    for axes, quantity in zip(grid[:, 0], QUANTITIES, strict=True):
        axes.set_ylabel(quantity)
    figure.align_ylabels()
    return figure


def _draw_polygons(axes: Axes, trace: Trace, joint: int) -> None:
    states, rows = trace.states[:, joint], trace.step_rows
    for row, colour in zip(rows, colormaps["viridis"](np.linspace(0, 0.9, len(rows))), strict=True):
        vertices = trace.planner.polygon(joint, states[row])
        axes.fill(*vertices.T, facecolor=(*colour[:3], 0.45), edgecolor=colour, linewidth=0.8)
    ends = rows + trace.planner.segment_ticks
    axes.plot(*states[:, :2].T, color="grey", linewidth=0.8)
    axes.plot(*states[ends[ends < len(states)], :2].T, "k.", markersize=4)
    axes.set(xlabel="position", ylabel="velocity")


def polygons(trace: Trace, joint: int | str) -> Figure:
    """One joint's feasible polygons, from dark to light, and the waypoints chosen in them.

    They are shown within the limits and magnified, above the motion in time.
    """
    index = trace.planner.joint_index(joint)
    figure = Figure(figsize=(10, 6), layout="constrained")
    top, bottom = figure.subfigures(2, height_ratios=(2, 1), squeeze=False)[:, 0]
    whole, close = top.subplots(1, 2, width_ratios=(2, 3))
    for axes in whole, close:
        _draw_polygons(axes, trace, index)
    (low, high), (_, speed) = _bounds(trace.planner, index)[:2]
    if math.isfinite(low):
        whole.add_patch(Rectangle((low, -speed), high - low, 2 * speed, fill=False, **LIMIT_STYLE))
        whole.autoscale_view()
    whole.set_title(f"{trace.planner.joint_names[index]}, within its limits")
    close.set_title("Each step's feasible polygon, and the waypoint chosen in it")
    row = bottom.subplots(1, len(QUANTITIES))
    _draw_quantities(list(row), trace, index)
    for axes, quantity in zip(row, QUANTITIES, strict=True):
        axes.set(title=quantity, xlabel="time (s)")
    return figure


def _with_direction(planner: Planner, direction: str) -> Planner:
    """Edits the YAML's nodes, which leaves reading their values to the C library."""
    texts = planner.config_text, f"planner: {{direction: {direction}}}"
    root, addition = (cast(yaml.MappingNode, yaml.compose(text)) for text in texts)
    added = addition.value[0]
    for key, section in root.value:
        if key.value == "planner" and isinstance(section, yaml.MappingNode):
            added[1].value += [pair for pair in section.value if pair[0].value != "direction"]
    root.value = [*(pair for pair in root.value if pair[0].value != "planner"), added]
    return Planner.from_text(yaml.serialize(root))


def _images(planner: Planner, joint: int, start: Array, actions: Array) -> Array:
    states, values, images = planner.state, np.zeros(planner.action_shape), []
    states[joint] = start
    for values[joint] in actions:
        planner.reset(states)
        images.append(planner.step(values).waypoint[joint])
    return np.array(images)


def action_grid(
    config: Config,
    joint: int | str,
    state: ArrayLike | None = None,
    *,
    directions: Sequence[str] = DIRECTIONS,
    size: int = 15,
) -> Figure:
    """A grid of actions, and its image in the feasible polygon under each direction.

    `state` is the joint's position, velocity and acceleration; by default at rest, mid-range.
    """
    planner = Planner(config)
    index = planner.joint_index(joint)
    start = planner.state[index] if state is None else _arguments.shaped(state, "state", (3,))
    line = np.linspace(-1, 1, _arguments.count(size, "size", least=2))
    actions = np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2)
    red, blue = (actions.T + 1) / 2
    colours = np.column_stack([red, 0.55 * (1 - red * blue), blue])
    figure = Figure(figsize=(3 + 3 * len(directions), 3.4), layout="constrained")
    square, *others = figure.subplots(1, 1 + len(directions), squeeze=False)[0]
    square.scatter(*actions.T, c=colours, s=9)
    square.set(title="actions", xlabel="first value", ylabel="second value")
    for axes, direction in zip(others, directions, strict=True):
        _arguments.choice(direction, "direction", DIRECTIONS)
        variant = _with_direction(planner, direction)
        axes.fill(*variant.polygon(index, start).T, facecolor="0.95", edgecolor="0.5")
        axes.scatter(*_images(variant, index, start, actions).T, c=colours, s=5)
        axes.set(title=f"direction: {direction}", xlabel="position", ylabel="velocity")
        axes.locator_params(nbins=4)
    return figure


def _draw(options: argparse.Namespace) -> Figure:
    if options.picture != "motion" and len(options.joint or ()) != 1:
        raise ArgumentError(f"{options.picture} needs one --joint")
    if options.picture == "grid":
        if not options.config or options.file:
            raise ArgumentError("grid needs --config, and no file")
        return action_grid(options.config, options.joint[0], options.state)
    if not options.file:
        raise ArgumentError(f"{options.picture} needs a recording, or a CSV and --config")
    if options.config:
        trace = Trace.from_csv(options.config, options.file)
    else:
        trace = Trace.from_recording(options.file)
    if options.picture == "motion":
        return motion(trace, options.joint)
    return polygons(trace, options.joint[0])


def main() -> None:
    parser = argparse.ArgumentParser("python -m faocd.plot", description="Draws one picture.")
    parser.add_argument("picture", choices=("motion", "polygons", "grid"))
    parser.add_argument("file", nargs="?", help="a recording, or with --config a setpoint CSV")
    parser.add_argument("-c", "--config", help="the robot's configuration")
    parser.add_argument("-j", "--joint", action="append", help="by name; motion takes several")
    parser.add_argument("--state", nargs=3, type=float, metavar=("P", "V", "A"), help="for grid")
    parser.add_argument("-o", "--output", required=True, help="a .png, .svg or .pdf file")
    options = parser.parse_intermixed_args()
    try:
        _draw(options).savefig(options.output)
    except (Error, OSError, ValueError) as error:
        parser.exit(1, f"faocd.plot: {error}\n")


if __name__ == "__main__":
    main()
