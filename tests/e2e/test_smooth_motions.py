"""Gentle targets through a real daemon. `make servo-trial` runs this at its full size."""

import math
import os

import pytest
import yaml

from harness import BUILD, PATIENCE, ROOT, run

ROBOTS = sorted(path.stem for path in (ROOT / "config").glob("*.yaml"))
# Of any kind and at full speed, shared among the robots. The other tests come on top.
MOTIONS = int(os.environ.get("SMOOTH_MOTIONS", "150"))
# The daemon never idles here, so at a real-time priority it would starve the machine.
SETTINGS = {"clock": "external", "realtime": {"tick_priority": 0, "planner_priority": 0}}


@pytest.fixture
def send_motions(start_daemon, tmp_path):
    """Runs tests/soak/smooth_motions.c, which judges each motion, against a daemon of its own."""

    def send(robot, kind, count, *flags):
        shipped = ROOT / "config" / f"{robot}.yaml"
        config = tmp_path / shipped.name
        sections = yaml.safe_load(shipped.read_text()) | {"daemon": SETTINGS}
        sections.pop("shield", None)  # It would keep the arm from goals that are under its table.
        config.write_text(yaml.safe_dump(sections, sort_keys=False))
        daemon = start_daemon(config, *flags)
        program = BUILD / "soak" / "smooth_motions"
        seed = ROBOTS.index(robot)
        result = run(program, daemon.directory, config, kind, count, seed, timeout=PATIENCE + count)
        print(robot, kind, *flags, *result.stdout.split())
        assert f"motions {count}\n" in result.stdout
        assert daemon.process.poll() is None, daemon.log
        assert daemon.stop() == 0, daemon.log

    return send


@pytest.mark.parametrize("robot", ROBOTS)
def test_smooth_motions_end_on_their_goal(send_motions, robot):
    send_motions(robot, "any", math.ceil(MOTIONS / len(ROBOTS)))


def test_slowed_motions_end_on_their_goal(send_motions):
    send_motions("panda", "any", max(10, MOTIONS // 20), "--slow", "3")


@pytest.mark.parametrize("robot", ["panda", "fr3"])
@pytest.mark.parametrize(
    ("kind", "least"), [("minimum-jerk", 20), ("low-pass", 3), ("own-pose", 3)]
)
def test_plain_motions_on_the_default_settings_end_on_their_goal(send_motions, robot, kind, least):
    send_motions(robot, kind, max(least, MOTIONS // 100))
