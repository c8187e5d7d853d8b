"""faoc check, plan and servo with a shield, on a ball at the end of a rod that turns about z."""

import math
import re

import numpy as np
import pytest

from harness import faoc

MODEL = """\
joint_limits:
  hip: {min_position: -3, max_position: 3, max_velocity: 2, max_acceleration: 20, max_jerk: 1000}
model:
  tool: arm
  links:
    base: {}
    arm:
      parent: base
      joint: {type: revolute, name: hip, axis: [0, 0, 1]}
      shapes: [{radius: 0.05, vertices: [[1, 0, 0]]}]
"""
SHIELD = """\
shield:
  margin: 0.01
  obstacles:
    wall: {shape: box, size: [4, 0.002, 1], position: [0, 0.501, 0]}
"""
FURTHEST = math.asin(0.5 - 0.05 - 0.01)


@pytest.fixture
def config(tmp_path):
    path = tmp_path / "rod.yaml"
    path.write_text(MODEL + SHIELD)
    return path


def assert_rests_at_the_wall(output):
    *_, position, velocity, acceleration = np.loadtxt(output.splitlines()[1:], delimiter=",").T
    assert position.max() <= FURTHEST
    assert position[-1] > FURTHEST - 0.001
    assert velocity[-1] == acceleration[-1] == 0


def test_check_shows_the_model_and_the_clearance(config):
    output = faoc("check", "-c", config, "--pose", "0.46").stdout
    assert "2 links, 1 shapes" in output
    assert f"{0.45 - math.sin(0.46):.6f} m at the pose, between arm and wall: within" in output
    plain = faoc("check", "-c", "-", stdin=MODEL.split("model:")[0]).stdout
    assert plain.splitlines()[0] == output.splitlines()[0]
    assert (
        "needs a model" in faoc("check", "-c", "ace", "--pose", ",".join("0" * 8), status=1).stderr
    )


def test_plan_keeps_off_the_wall_and_counts_its_changes(config):
    result = faoc("plan", "-c", config, "-", stdin="1,0\n" * 60)
    assert_rests_at_the_wall(result.stdout)
    assert re.search(r"the shield changed [1-5]\d of 60 steps.*arm and wall", result.stderr)


def test_a_model_alone_changes_no_plan(config):
    outputs = []
    for text in MODEL, MODEL.split("model:")[0]:
        config.write_text(text)
        result = faoc("plan", "-c", config, "-", stdin="1,0\n" * 60)
        outputs.append(result.stdout + result.stderr)
    assert outputs[0] == outputs[1]


def test_servo_ends_short_of_a_blocked_target(config):
    result = faoc("servo", "-c", config, "-", stdin="time,hip\n0,0\n1,1\n")
    assert_rests_at_the_wall(result.stdout)
    assert "the last target is blocked" in result.stderr


def test_servo_goes_on_to_a_later_target_that_is_free(config):
    result = faoc("servo", "-c", config, "-", stdin="time,hip\n0,0\n1,1\n3,1\n3.1,-2\n")
    assert result.stdout.splitlines()[-1].endswith(",-2,0,0")
    assert "blocked" not in result.stderr


def test_a_start_within_the_margin_is_told(config):
    result = faoc("plan", "-c", config, "--start", "0.46", "-", stdin="-1,0\n" * 20)
    assert "arm and wall start at a distance of 0.0061 m" in result.stderr
    assert "changed 0 of 20" in result.stderr


# The ball is always 10 mm from the base, and 15 mm from its cover.
CROWDED = (
    MODEL.replace(
        "base: {}",
        """base: {shapes: [{radius: 0.94, vertices: [[0, 0, 0]]}]}
    cover: {parent: base, shapes: [{radius: 0.935, vertices: [[0, 0, 0]]}]}""",
    )
    + "daemon: {home: [0.1]}\n"
)


def test_pairs_within_their_margin_are_named_with_a_remedy(config, start_daemon):
    config.write_text(CROWDED + "shield: {margin: 0.02}")
    for output in faoc("check", "-c", config).stdout, start_daemon(config).log:
        named = re.findall(r"at home, (\w+) and arm .* of (\S+) m, .*shield.self_margin", output)
        assert named == [("base", "0.0100"), ("cover", "0.0150")]
    config.write_text(CROWDED + "shield: {margin: 0.02, self_margin: 0.012}")
    assert faoc("check", "-c", config).stdout.count("warning: at home") == 1


def test_the_self_margin_holds_between_links_alone(config):
    post = "{shape: sphere, radius: 0.01, position: [0, 1, 0]}"
    config.write_text(
        CROWDED + f"shield: {{margin: 0.02, self_margin: 0.002, obstacles: {{post: {post}}}}}"
    )
    assert "warning" not in faoc("check", "-c", config).stdout
    rows = faoc("plan", "-c", config, "-", stdin="1,0\n" * 80).stdout.splitlines()
    angle = float(rows[-1].split(",")[1])
    assert 0.02 <= 2 * math.sin((math.pi / 2 - angle) / 2) - 0.06 < 0.023
