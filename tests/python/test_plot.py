import sys

import numpy as np
import pytest
from matplotlib.path import Path
from numpy.testing import assert_allclose, assert_array_equal

import faocd
from faocd import plot
from harness import ACE, ROOT, run


@pytest.fixture
def trace(actions):
    return faocd.Trace.plan(ACE, actions[:6])


def test_csv_reads_back_exactly(trace, tmp_path):
    trace.write_csv(tmp_path / "plan.csv")
    read = faocd.Trace.from_csv(ACE, tmp_path / "plan.csv")
    assert_array_equal(read.states, trace.states)
    assert_array_equal(read.ticks, trace.ticks)
    assert_array_equal(read.step_rows[:6], trace.step_rows)
    with pytest.raises(faocd.FormatError, match="no column panda_joint1_pos"):
        faocd.Trace.from_csv(ROOT / "config/panda.yaml", tmp_path / "plan.csv")


def test_motion_shows_each_quantity_between_its_limits(trace):
    assert len(plot.motion(trace).axes) == 4 * 8
    column = plot.motion(trace, "arm1").axes
    for axes, limit in zip(column, (3.14, 7.85, 39.27, 750), strict=True):
        assert [line.get_ydata()[0] for line in axes.lines[1:]] == [-limit, limit]
    assert_array_equal(column[1].lines[0].get_ydata(), trace.states[:, 2, 1])
    assert_allclose(
        column[3].lines[0].get_ydata().cumsum() / 1000, trace.states[:, 2, 2], atol=1e-9
    )


def test_each_waypoint_is_drawn_in_its_polygon(trace):
    axes = plot.polygons(trace, "arm1").axes[1]
    waypoints = axes.lines[-1].get_xydata()
    assert len(waypoints) == 6
    for patch, waypoint in zip(axes.patches, waypoints, strict=True):
        assert Path(patch.get_xy()).contains_point(waypoint)


def test_action_grid_shows_what_each_direction_plans(small_robot):
    _, *panels = plot.action_grid(small_robot(direction="area", intervals=5), 1, size=3).axes
    for axes, direction in zip(panels, plot.DIRECTIONS, strict=True):
        planner = faocd.Planner(small_robot(direction=direction, intervals=5))
        corner = planner.step(np.ones((2, 2))).waypoint[1]
        assert_array_equal(axes.collections[0].get_offsets()[-1], corner)


def test_program(trace, tmp_path):
    trace.write_csv(tmp_path / "plan.csv")
    command = sys.executable, "-m", "faocd.plot", "polygons", "-o", tmp_path / "out.png"
    run(*command, tmp_path / "plan.csv", "-c", ACE, "-j", "arm1")
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    refused = run(*command, tmp_path / "plan.csv", "-j", "arm1", status=1)
    assert "not a faocd recording" in refused.stderr
