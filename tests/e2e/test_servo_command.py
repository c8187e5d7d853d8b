"""faoc servo."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from harness import faoc
from setpoints import assert_within_limits, read_setpoints

RATES = "max_velocity: 2, max_acceleration: 20, max_jerk: 1000"
TIMES = np.arange(45) / 15
WAVE = np.column_stack([TIMES, 0.3 * (1 - np.cos(2 * TIMES)), 0.1 * (np.cos(3 * TIMES) - 1)])


@pytest.fixture
def leg(tmp_path):
    path = tmp_path / "leg.yaml"
    path.write_text(
        "joint_limits:\n"
        f"  hip: {{min_position: -1, max_position: 2, {RATES}}}\n"
        f"  knee: {{min_position: -1, max_position: 1, {RATES}}}\n"
    )
    return path


def table(rows, header="time,hip,knee"):
    return f"{header}\n" + "".join(",".join(map(repr, row)) + "\n" for row in rows.tolist())


def servo(config, text, *flags, **options):
    return faoc("servo", "-c", config, *flags, "-", stdin=text, **options)


def test_it_runs_from_the_first_row_to_rest_on_the_last(leg):
    columns = read_setpoints(servo(leg, table(WAVE + np.array([100, 0.25, 0]))).stdout)
    assert_within_limits(columns, leg)
    assert (columns["time"][0], columns["hip_pos"][0]) == (100, 0.25)
    assert columns["time"][-1] >= 100 + TIMES[-1]
    assert [columns[f"knee_{part}"][-1] for part in ("pos", "vel", "acc")] == [WAVE[-1, 2], 0, 0]


@pytest.mark.parametrize(
    ("flags", "least", "most"),
    [([], 0.02, 0.035), (["--smoothing", "0"], 0, 0.01), (["--lookahead", "0.5"], 0, 0.001)],
)
def test_the_error_depends_on_the_settings(leg, flags, least, most):
    columns = read_setpoints(servo(leg, table(WAVE), *flags).stdout)
    error = columns["hip_pos"] - np.interp(columns["time"], TIMES, WAVE[:, 1])
    assert least < np.sqrt(np.mean(error**2)) < most


@pytest.mark.parametrize("lookahead", [0, 0.2])
def test_no_setpoint_depends_on_a_row_before_it_is_known(leg, lookahead):
    def hip(rows):
        return read_setpoints(servo(leg, table(rows), "--lookahead", lookahead).stdout)["hip_pos"]

    whole, known = hip(WAVE), int(1000 * (TIMES[20] - lookahead)) + 1
    changed = WAVE.copy()
    changed[20:, 1] += 0.2
    for other in hip(WAVE[:20]), hip(changed):
        assert_array_equal(other[:known], whole[:known])
    assert hip(changed)[known + 40] != whole[known + 40]


def test_columns_are_found_by_either_name_with_some_velocities(leg):
    plain = servo(leg, table(WAVE)).stdout
    assert servo(leg, table(WAVE[:, [2, 0, 1]], "knee_pos,time,hip")).stdout == plain
    with_velocity = np.column_stack([WAVE, 0.6 * np.sin(2 * TIMES)])
    columns = read_setpoints(servo(leg, table(with_velocity, "time,hip,knee,hip_vel")).stdout)
    assert_array_equal(columns["knee_pos"][:2900], read_setpoints(plain)["knee_pos"][:2900])
    assert (columns["hip_pos"][:2900] != read_setpoints(plain)["hip_pos"][:2900]).any()


def test_in_step_is_a_straight_line_from_the_start(leg):
    result = servo(leg, "time,hip,knee\n0,1.5,-0.3\n", "--start", "0,0", "--in-step")
    columns = read_setpoints(result.stdout)
    assert np.abs(columns["hip_pos"] + 5 * columns["knee_pos"]).max() < 1e-12
    assert columns["hip_pos"][-1] == 1.5


def test_more_rows_may_be_known_than_a_servo_holds(leg):
    times = np.arange(5000) / 4000
    rows = np.column_stack([times, 0.1 * times**2, 0 * times])
    columns = read_setpoints(servo(leg, table(rows), "--lookahead", "100").stdout)
    assert columns["hip_pos"][1000] == pytest.approx(0.1, abs=1e-3)


def test_clamping_is_reported(leg):
    result = servo(leg, "time,hip,knee\n0,9,0\n0.1,9,0\n")
    assert "2 target positions were outside" in result.stderr
    assert_within_limits(result.stdout, leg)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("9,nan,0", "hip (column 2) is 'nan'"),
        ("9,0", "2 values where 3"),
        ("0.5,0,0", "must increase"),
        ("1e15,0,0", "give it in seconds"),
    ],
)
def test_a_bad_row_ends_at_rest_on_the_one_before(leg, row, message):
    result = servo(leg, f"{table(WAVE[:15])}{row}\n", status=1)
    assert ":17: " in result.stderr
    assert message in result.stderr
    assert result.stdout == servo(leg, table(WAVE[:15])).stdout


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,hip\n0,0\n", "one column for joint knee"),
        ("time,hip,hip_pos,knee\n0,0,0,0\n", "one column for joint hip"),
        ("hip,knee\n0,0\n", "no column time"),
        ("0,0,0\n", "header"),
    ],
)
def test_a_bad_header_is_named(leg, text, message):
    result = servo(leg, text, status=1)
    assert not result.stdout
    assert message in result.stderr


def test_velocities_are_read_from_their_own_columns(leg):
    rows = np.column_stack([TIMES, np.full(45, 0.25), np.full(45, -1)])
    text = table(rows, "time,hip_vel,knee_vel")
    columns = read_setpoints(servo(leg, text, "--velocity", "--start", "0.1,0").stdout)
    assert_within_limits(columns, leg)
    assert (columns["hip_pos"][0], columns["hip_vel"][-1]) == (0.1, 0)
    assert columns["hip_vel"].max() == pytest.approx(0.25, abs=1e-12)
    assert columns["knee_pos"][-1] == pytest.approx(-1, abs=1e-3)
    named = ("--velocity", "--velocity-columns", "a,b", "--start", "0.1,0")
    again = read_setpoints(servo(leg, table(rows, "time,a,b"), *named).stdout)
    assert_array_equal(again["hip_pos"], columns["hip_pos"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "no column hip_vel; name each joint's column with --velocity-columns"),
        (["--wrap"], "--wrap is for positions"),
        (["--columns", "hip,knee"], "--velocity reads no positions"),
    ],
)
def test_positions_are_not_taken_for_velocities(leg, flags, message):
    assert message in servo(leg, table(WAVE), "--velocity", *flags, status=1).stderr


def test_a_stream_that_ends_at_speed_is_not_passed_without_prediction(leg):
    text = table(np.outer(TIMES, [1, 0.5, 0]))
    plain, unpredicted = (
        read_setpoints(servo(leg, text, *f).stdout) for f in ([], ["--no-predict"])
    )
    assert unpredicted["hip_pos"].max() - 1e-12 <= TIMES[-1] / 2 < plain["hip_pos"].max() - 0.01


def test_angles_wrap_on_request_and_are_otherwise_warned_of(tmp_path):
    config, path = tmp_path / "wheel.yaml", tmp_path / "angles.csv"
    config.write_text(f"joint_limits:\n  wheel: {{has_position_limits: false, {RATES}}}\n")
    path.write_text("time,wheel\n0,3.1\n0.05,3.13\n0.1,-3.12\n")
    assert "give --wrap" in faoc("servo", "-c", config, path).stderr
    short = faoc("servo", "-c", config, "--wrap", path)
    assert not short.stderr
    assert read_setpoints(short.stdout)["wheel_pos"][-1] == 2 * np.pi - 3.12
