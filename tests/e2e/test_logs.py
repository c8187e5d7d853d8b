"""Other tools' logs of joint positions give what the same motion gives in our own form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from harness import faoc
from setpoints import read_setpoints

LIMITS = "min_position: -3, max_position: 3, max_velocity: 2, max_acceleration: 20, max_jerk: 1000"
TIMES = np.arange(9) * 0.032 * 1.1
HIP, KNEE = 0.1 + 0.5 * TIMES**2, -0.2 - 0.25 * TIMES**2
VALUES = {"t": TIMES, "h": HIP, "k": KNEE, "hv": TIMES, "kv": -0.5 * TIMES}
VALUES |= {"hd": np.degrees(HIP), "kd": np.degrees(KNEE), "kmm": 1000 * KNEE, "ms": 1000 * TIMES}
NANOSECONDS = np.round(TIMES * 1e9).astype(int) + 1_750_000_000_900_000_000
VALUES |= {"ns": NANOSECONDS, "sec": NANOSECONDS // 10**9, "nsec": NANOSECONDS % 10**9}
VALUES |= {"us": 1e6 * TIMES}
RATE = 1 / TIMES[1]
ROS1 = "%time,field.header.seq,field.header.stamp,field.header.frame_id," + ",".join(
    f"field.{array}{index}" for array in ("name", "position", "velocity") for index in range(2)
)
PLOTJUGGLER = "__time,/imu/x," + ",".join(
    f"/joint_states/{joint}/{part}"
    for joint in ("hip", "knee")
    for part in ("position", "velocity")
)
RTDE = "timestamp " + " ".join(
    f"{array}_{index}" for array in ("target_q", "actual_q", "actual_qd") for index in range(2)
)


@pytest.fixture(scope="module")
def leg(tmp_path_factory):
    path = tmp_path_factory.mktemp("logs") / "leg.yaml"
    path.write_text(f"joint_limits:\n  hip: {{{LIMITS}}}\n  knee: {{{LIMITS}}}\n")
    return path


def log(header, row, values=VALUES):
    rows = [
        row.format(**{name: column[index].item() for name, column in values.items()})
        for index in range(len(TIMES))
    ]
    return "\n".join([header, *rows]).lstrip("\n") + "\n"


def servo(config, text, flags="", **options):
    return faoc("servo", "-c", config, *flags.split(), "-", stdin=text, **options)


def assert_same_motion(result, expected):
    found, wanted = read_setpoints(result.stdout), read_setpoints(expected.stdout)
    assert_allclose(found["time"] - found["time"][0], wanted["time"], atol=1e-6)
    for name in ("hip_pos", "knee_pos"):
        assert_allclose(found[name], wanted[name], atol=1e-5)


@pytest.fixture(scope="module")
def plain(leg):
    return servo(leg, log("time,hip,knee", "{t},{h},{k}"))


@pytest.mark.parametrize(
    ("header", "row", "flags"),
    [
        ("timestamp,frame_index,knee.pos,hip.pos", "{t},7,{k},{h}", ""),
        ("timestamp,action.hip.pos,action.knee.pos", "{t},{hd},{kd}", "--unit deg"),
        ("t,a.hip.pos,a.knee.pos,b.hip.pos,b.knee.pos", "{t},0,0,{h},{k}", "--columns b.*.pos"),
        ("time,hip_position,knee_position", "{t},{h},{k}", ""),
        (PLOTJUGGLER, "{t},1,,,,\n{t},,{h},nan,{k},\n{t},2,,,,", ""),
        (ROS1, "{ns},1,0,,knee,hip,{k},{h},0,0", ""),
        (ROS1, "{ns},1,0,,jaw,0.5,0\n{ns},1,0,,hip,jaw,knee,{h},9,{k},0,0,0", ""),
        (ROS1, "5,1,{ns},,hip,knee,{h},{k}", "--time-column field.header.stamp"),
        (ROS1, "{ns},1,0,,left_hip,left_knee,{h},{k}", "--columns left_*"),
        ("", "{sec},{nsec},base;1,knee,hip,{k},{h},nan,nan,,", ""),
        ("WARNING: no topic yet", "{sec},{nsec},,jaw,1,,\n{sec},{nsec},,hip,knee,{h},{k},,", ""),
        ("", "0,0,,j2,j1,{k},{h},,", f"--columns j1,j2 --time-column none --rate {RATE}"),
        (
            "Zeit;Knie;Huefte",
            "{ms};{k};{h}",
            "--columns Huefte,Knie --time-column 1 --time-unit ms",
        ),
        ("clock_ms,B,A", "{ms},{kmm},{hd}", "--columns A,B --unit deg,mm --time-column clock_ms"),
        ("", "a,b,c,d,{k},{h},{t}", "--columns 6,5 --time-column 7"),
        ("hip,knee", "{h},{k}", f"--rate {RATE}"),
        ("", "{h},{k}", f"--rate {RATE}"),
        ("time,hip,knee", "{t},{h},{k}\n{t},{h},{k}", ""),
        ("time,hip,knee,note", "{t},{h},{k},slow; careful", ""),
        ("time,hip,knee,", "{t},{h},{k},", ""),
        ("time,hip,knee,knee_vel", "{t},{h},{k},", ""),
        ("time,hip,knee,load\n[s],[rad],-,%", "{t},{h},{k},1", ""),
        ("hip,knee,Timestamp", "{h},{k},{t}", ""),
        ("t,time,hip,knee", "7,{t},{h},{k}", ""),
        *[
            (f"{title};hip;knee", f"{{{unit}}};{{h}};{{k}}", "")
            for title, unit in [
                ("Time (s)", "t"),
                ("seconds", "t"),
                ("time in msec", "ms"),
                ("t/ms", "ms"),
                ("stampNanos", "ns"),
                ("t [\u00b5s]", "us"),
            ]
        ],
    ],
)
def test_a_log_is_read(leg, plain, header, row, flags):
    result = servo(leg, log(header, row), flags)
    assert_same_motion(result, plain)
    assert not result.stderr


@pytest.mark.parametrize(
    ("header", "row", "flags", "note"),
    [
        (RTDE, "{t} 0 0 {h} {k} 0 0", "", "column actual_q_1 is taken for joint knee"),
        (RTDE, "{t} {h} {k} 0 0 0 0", "--columns target_q_*", "target_q_0 is taken for joint hip"),
        ("timestamp target_q_0 target_q_1", "{t} {h} {k}", "", "target_q_0 is taken for joint hip"),
        ("time,q2,q1", "{t},{k},{h}", "--columns q*", "q1 is taken for joint hip"),
        ("timestamp,hip,knee", "{ns}e-6,{h},{k}", "", "Unix time in milliseconds"),
        ("timestamp,hip,knee", "{ns}e-3,{h},{k}", "", "Unix time in microseconds"),
        ("timestamp,hip,knee", "{ns},{h},{k}", "", "Unix time in nanoseconds"),
    ],
)
def test_what_is_inferred_is_said(leg, plain, header, row, flags, note):
    result = servo(leg, log(header, row), flags)
    assert_same_motion(result, plain)
    assert note in result.stderr


def test_rows_far_apart_may_be_in_milliseconds(leg):
    text = "time,hip,knee\n0,0,0\n8,0,0\n"
    assert "8 s apart; if that is wrong, give --time-unit ms" in servo(leg, text).stderr
    assert not servo(leg, text, "--time-unit s").stderr


def test_joints_that_are_published_apart_keep_their_latest_values(leg):
    rows = ["0,0,,knee,0.2,,", "1,0,,hip,0.1,,", "1,100000000,,knee,0.3,,", "1,200000000,,hip,0,,"]
    result = servo(leg, "\n".join(rows))
    assert_same_motion(result, servo(leg, "time,hip,knee\n0,0.1,0.2\n0.1,0.1,0.3\n0.2,0,0.3\n"))
    assert "the others keep their latest values" in result.stderr


WITH_VELOCITIES = [
    (RTDE, "{t} 0 0 {h} {k} {hv} {kv}", ""),
    (PLOTJUGGLER, "{t},,{h},{hv},{k},{kv}", ""),
    (ROS1, "{ns},1,0,,knee,hip,{k},{h},{kv},{hv}", ""),
    ("", "{sec},{nsec},,knee,hip,{k},{h},{kv},{hv},", ""),
    ("t,p1,p2,v1,v2", "{t},{h},{k},{hv},{kv}", "--columns p* --velocity-columns v1,v2"),
    ("t,hip,knee,hip_vel,knee_vel", "{t},{h}e3,{k}e3,{hv}e3,{kv}e3", "--unit mm"),
]
OURS = "time,hip_pos,knee_pos,hip_vel,knee_vel", "{t},{h},{k},{hv},{kv}"


@pytest.mark.parametrize(("header", "row", "flags"), WITH_VELOCITIES)
def test_logged_velocities_are_followed_on_request(leg, header, row, flags):
    result = servo(leg, log(header, row), flags or "--velocity-columns auto")
    assert_same_motion(result, servo(leg, log(*OURS)))


@pytest.mark.parametrize(("header", "row", "flags"), WITH_VELOCITIES)
def test_a_log_is_inverted(leg, header, row, flags):
    def actions(text, *more):
        output = faoc("invert", "-c", leg, *more, "-", stdin=text).stdout
        return np.loadtxt(output.splitlines(), delimiter=",", skiprows=1)

    times = np.arange(9) * 0.032
    stamps = 1_750_000_000_900_000_000 + np.arange(9) * 32_000_000
    values = VALUES | {"t": times, "ns": stamps, "sec": stamps // 10**9, "nsec": stamps % 10**9}
    values |= {"h": 0.1 + times**2 / 2, "k": 0.2 - times**2 / 4, "hv": times, "kv": -times / 2}
    expected = actions(log(*OURS, values))
    assert expected.shape == (8, 4)
    assert_allclose(actions(log(header, row, values), *flags.split()), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("time,x,y\n0,0,0\n", "", "one column for joint hip, and has no column hip_pos"),
        ("Zeit,x,y\n0,0,0\n", "", ":1: the header must have one column for joint hip"),
        ("timestamp,hip.pos\n0,0\n", "", "joint knee, and has no column knee.pos"),
        ("__time,/j/hip/position,a,b,c\n0,,,,1\n1,0,1,1,1\n", "", "no column knee/position"),
        ("time,hip,a,b,c\n0,0,x,y,z\n", "", "joint knee"),
        ("time,x,y\n0,0,0\n", "--columns x,z", "joint knee, and has no column z"),
        ("time,x,y\n0,0,0\n", "--columns x", "give 2, one for each joint"),
        ("time,x,y\n0,0,0\n", "--columns x,2", "column 2 cannot be both hip and knee"),
        ("time,x,y\n0,0,0\n", "--columns 2,4", "has only 3 columns"),
        ("time,q0,q1,q2\n0,0,0,0\n", "--columns q*", "goes on to q2"),
        ("timestamp actual_q_0 actual_q_1 actual_q_2\n0 0 0 0\n", "", "goes on to actual_q_2"),
        ("timestamp actual_q_0\n0 0\n", "", "joint knee, and has no column actual_q_1"),
        ("t,a.hip.pos,b.hip.pos,knee.pos\n0,0,0,0\n", "", "'a.hip.pos' and 'b.hip.pos'"),
        ("t,hip.pos,knee.pos\n0,0,24\n", "", "joint knee is at 24, and LeRobot logs degrees"),
        (
            "t,/a/hip/position,/a/knee/position,/b/hip/velocity\n0,0,0,0\n",
            "--velocity-columns auto",
            "no column /a/hip/velocity",
        ),
        (f"{ROS1}\n1,1,0,,hip,ankle,0,0,0,0\n", "", "no row has a position for joint knee"),
        (f"{ROS1}\n1,1,0,,hip,knee,0\n", "", "2 names, and its values do not"),
        ("1,0,,hip,knee,,0.1,0.2,\n", "", "2 names, and its values do not"),
        ("1,0,,hip,knee,jaw,n/a,0,0,1,1,1,\n", "", "4 names, and its values do not"),
        ("%time,field.position0,field.name0\n1,0,hip\n", "", "as rostopic writes them"),
        ("1,0,,hip,knee,hip,0,0,0,,\n", "", "names hip twice"),
        ("1,0,,hip,knee,0,0,,1,1\n", "--velocity-columns auto", "no velocity for joint hip"),
        ("time,hip,knee\n0,0,0\n0,0,1\n", "", ":3: the time is 0 again, with other values"),
        ("time,hip,knee\n0,0,0\n1,,0\n", "", ":3: hip (column 2) is ''"),
        ("time,hip,knee\n0,0,\n", "", "2 values where 3 are expected, and none for knee"),
        ("time,hip,knee\ns,deg,deg\n0,0,0\n", "", ":2: time (column 1) is 's'"),
        ("time,hip,knee\n5e13,0,0\n", "", "give --time-unit ms, us or ns"),
        ("time_s,hip,knee\n1.75e12,0,0\n", "", "too large for its unit"),
        ("sec,nanosec,hip,knee\n1,2,0,0\n", "", "both 'sec' and 'nanosec' could be the time"),
        ("time (min),hip,knee\n1,0,0\n", "", "no column time; name it with --time-column"),
        ("time,hip,knee\n0,0,0\n", "--time-column clock", "no column clock"),
        ("time,hip,knee\n0,0,0\n", "--rate 30", "leave out --rate"),
        ("time,hip,knee\n0,0,0\n", "--unit turns", "give rad, deg, m or mm"),
        ("time,hip,knee\n0,0,0\n", "--time-unit min", "give s, ms, us or ns"),
        ("0.5,0,0\n", "", "no header that names time and joint hip"),
    ],
)
def test_a_refusal_names_its_cause(leg, text, flags, message):
    assert message in servo(leg, text, flags, status=1).stderr
