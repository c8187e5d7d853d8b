"""faoc import, on what an MJCF says of servos, linkages and joints that it cannot plan."""

import pytest

from importing import RATES, importer, limits_of, model

SLIDES = "".join(f'<joint name="{name}" type="slide" range="-2 2"/>' for name in "ab")


@pytest.fixture
def run_import(tmp_path):
    return importer(tmp_path)


def test_what_mjcf_cannot_plan_or_does_not_apply_is_pointed_out(run_import):
    joints = """<freejoint/><joint name="a" range="-90 90"/><joint name="b"/><joint type="ball"/>
        <joint name="c" range="-90 90" limited="false"/><joint/><replicate count="2"/>"""
    rest = """<equality><joint joint1="b" joint2="a"/></equality>
        <actuator><position joint="a" ctrlrange="-1 2"/>
        <motor joint="a" ctrlrange="0 1"/></actuator>"""
    result = run_import([model(joints, rest)], *RATES)
    assert list(result.joints) == ["a", "c", "unnamed_5"]
    for phrase in (
        "unnamed_0 is a free joint",
        "unnamed_3 is a ball joint",
        "b is a mimic joint",
        "the joints of this <replicate> are left out",
        "c: max_position is unlimited, which is looser than 1.57",
        "a: min_position is -1.5707963267948966, which is looser than -1 in 1:3",
    ):
        assert phrase in result.stderr
    assert run_import([model(joints, rest)], *RATES, "--tightest").joints["a"]["min_position"] == -1


def test_a_frames_class_holds_for_what_is_in_it(run_import):
    classes = """<default><joint type="slide" range="-2 2"/>
        <default class="short"><joint range="-1 1"/></default></default>"""
    text = model('<frame class="short"><body><joint name="a"/></body></frame>', classes)
    assert limits_of(run_import([text], *RATES).joints["a"]) == [-1, 1, 1]


@pytest.mark.parametrize(
    ("actuator", "limits"),
    [
        ('position gear="1.0" ctrlrange="-1 1"', [-1, 1, 1]),
        ('position gear="-2" ctrlrange="-1 3"', [-1.5, 0.5, 1]),
        ('position inheritrange="0.5"', [-1, 1, 1]),
        ('general biastype="affine" gainprm="2" biasprm="0 -8" ctrlrange="0 4"', [0, 1, 1]),
        ('velocity ctrlrange="-0.5 3"', [-2, 2, 0.5]),
        ('intvelocity ctrlrange="-0.5 0.5" actrange="0 1"', [0, 1, 0.5]),
        ('pid posrange="-1 0" velrange="-0.5 0.5"', [-1, 0, 0.5]),
        ('pid inheritrange="0.25" slewmax="0.25"', [-0.5, 0.5, 0.25]),
    ],
)
def test_a_servos_clamps_are_warned_of_and_applied_on_request(run_import, actuator, limits):
    text = model(SLIDES, f'<actuator><{actuator} joint="a"/></actuator>')
    result = run_import([text], *RATES)
    assert limits_of(result.joints["a"]) == [-2, 2, 1]
    assert "which is looser than" in result.stderr
    assert limits_of(run_import([text], *RATES, "--tightest").joints["a"]) == limits


@pytest.mark.parametrize(
    ("default", "actuator", "end"),
    [
        ('general ctrlrange="-1 1"', "position", 1),
        ('position inheritrange="0.25"', "position", 0.5),
        ('position inheritrange="0.25"', 'position ctrlrange="-1 1"', 1),
        ('position inheritrange="0.25"', "intvelocity", 2),
        ('intvelocity inheritrange="0.25"', 'general actrange="-1 1"', 0.5),
        ('position kp="4" ctrlrange="-1 1"', 'general gainprm="2"', 0.5),
        ('position ctrlrange="-1 1"', "motor", 2),
    ],
)
def test_a_class_has_one_actuator_for_all_shortcuts(run_import, default, actuator, end):
    text = model(
        SLIDES, f'<default><{default}/></default><actuator><{actuator} joint="a"/></actuator>'
    )
    assert limits_of(run_import([text], *RATES, "--tightest").joints["a"]) == [-end, end, 1]


def test_a_servo_that_inherits_the_whole_range_is_not_warned_of(run_import):
    servo = '<actuator><position joint="a" inheritrange="1"/></actuator>'
    assert not run_import([model('<joint name="a" range="-17 101"/>', servo)], *RATES).stderr


def test_a_margin_is_warned_of_and_applied_on_request(run_import):
    text = model('<joint name="a" type="slide" range="-2 2" margin="0.5"/>')
    assert "looser than 1.5 in 1:1, margin" in run_import([text], *RATES).stderr
    assert limits_of(run_import([text], *RATES, "--tightest").joints["a"]) == [-1.5, 1.5, 1]


LINKAGE = """<joint name="wrist"/>
    <body><joint name="crank"/><body name="rod"><joint name="pin"/><site name="s"/></body></body>
    <body name="rocker"><joint name="pivot"/><site name="t"/></body>"""
SUM = '<fixed name="f" %s><joint joint="crank" coef="1"/><joint joint="pin" coef="1"/></fixed>'


@pytest.mark.parametrize(
    ("section", "rest", "warning"),
    [
        ("equality", '<connect body1="rod" body2="rocker"/>', "crank, pin, pivot"),
        ("equality", '<joint joint1="pin" joint2="pivot" polycoef="0 1 1"/>', "pin, pivot"),
        ("equality", '<joint joint1="pin" joint2="pin" polycoef="1"/>', "pin"),
        ("equality", '<joint joint1="attached" joint2="pin"/>', "pin"),
        ("equality", '<tendon tendon1="f"/>', "crank, pin"),
        ("tendon", SUM.replace('"f" %s', '"g" range="0 1"'), "crank, pin"),
        (
            "tendon",
            '<spatial range="0 1"><site site="s"/><site site="t"/></spatial>',
            "crank, pin, pivot",
        ),
        ("actuator", '<position tendon="f" ctrlrange="0 1"/>', "crank, pin"),
        ("actuator", '<position site="s" refsite="t" ctrlrange="0 1"/>', "crank, pin, pivot"),
        ("actuator", '<plugin joint="pin" plugin="mujoco.pid"/>', "pin"),
        ("actuator", '<dcmotor joint="pin" ctrlrange="0 1"/>', "pin"),
        ("actuator", '<pid joint="pin" input="vel" ctrlrange="0 1"/>', "pin"),
    ],
)
def test_a_restriction_that_is_not_applied_is_named(run_import, section, rest, warning):
    text = model(LINKAGE, f"<tendon>{SUM % ''}</tendon><{section}>{rest}</{section}>")
    assert f"is not applied, and may restrict {warning}\n" in run_import([text], *RATES).stderr
    assert "restrict" not in run_import([text], *RATES, "--joints=wrist").stderr


@pytest.mark.parametrize(
    ("joints", "rest", "warning"),
    [
        ('<joint rnage="0 1"/>', "", "'rnage' is not read"),
        ("<joint/><Joint/>", "", "'Joint' is not read"),
        ("<joint/>", "<deformable/>", "'deformable' is not read"),
        ("<joint/>", '<equality><flex flex="skin"/></equality>', "<flex> is not applied"),
    ],
)
def test_what_is_not_read_is_named(run_import, joints, rest, warning):
    assert warning in run_import([model(joints, rest)], *RATES).stderr


def test_joints_that_no_actuator_drives_are_named_with_the_flag_that_drops_them(run_import):
    motors = '<actuator><motor joint="wrist" ctrlrange="-1 1"/><motor joint="crank"/></actuator>'
    message = run_import([model(LINKAGE, motors)], *RATES).stderr
    assert "no actuator drives pin, pivot;" in message
    assert message.endswith("\n  --joints wrist,crank\n")
    assert not run_import([model(LINKAGE, motors)], *RATES, "--joints=wrist,crank").stderr
    assert not run_import([model(LINKAGE)], *RATES).stderr


@pytest.mark.parametrize(
    "off",
    [
        '<default><equality active="false"/></default>',
        '<option><flag equality="disable"/></option>',
    ],
)
def test_an_equality_that_is_off_couples_nothing(run_import, off):
    text = model(SLIDES, f'<equality><joint joint1="b" joint2="a"/></equality>{off}')
    assert list(run_import([text], *RATES).joints) == ["a", "b"]


def test_a_hinge_that_is_not_limited_is_continuous_and_such_a_slide_lacks_its_range(run_import):
    text = model('<joint name="a" range="0 9" limited="false"/><joint name="b" type="slide"/>')
    assert "min_position is missing for b;" in run_import([text], *RATES, status=1).stderr
    assert run_import([text], *RATES, "--joints=a").joints["a"]["has_position_limits"] is False
