"""A real daemon under its shield, with kills and freezes, judged on the Panda's true meshes."""

import os
import signal
import sys
import threading
import time

import numpy as np
import pytest
import yaml

import faocd
from faocd._recording import Recording, SceneChange, Shielded
from faocd.plot._scene_changes import obstacles_at
from faocd.plot.scene import Scene
from harness import faoc, run, wait_until
from judge import ACCURACY, Judge
from robots import PANDA

ROUNDS = int(os.environ.get("FAOC_SHIELD_ROUNDS", "4"))
POST = {"shape": "box", "size": [0.1, 0.1, 0.6], "position": [0.1, 0.35, 0.3]}
SHEET = {"shape": "box", "size": [0.8, 0.002, 1], "position": [0.3, -0.3, 0.5]}
LID = {"shape": "box", "size": [2, 2, 0.002], "position": [0, 0, 0.9]}
TURNED = [2.5, *PANDA.home[1:]]


@pytest.fixture
def config(tmp_path):
    def write(**patch):
        patch.setdefault("daemon", {"controller_timeout": 1})
        path = tmp_path / "robot.yaml"
        path.write_text(faocd.Planner("panda_table", patch=patch).config_text)
        return path

    return write


def test_the_tool_edits_and_lists_the_scene(start_daemon, config):
    daemon = start_daemon(config())
    daemon.faoc("sync", "--pose", ",".join(map(str, PANDA.home)))
    for line in (
        "add post box --size .1,.1,.6 --position 2,2,0 --orientation 0,0,0,1 --margin .02",
        "move post --position .1,.35,.3",
        'add a"b:c capsule --radius .01 --length .1 --position .3,0,.4 --ignore post',
        'attach a"b:c panda_hand',
        'allow a"b:c panda_leftfinger',
        "add ball sphere --radius .01 --link panda_hand --position 0,0,.3",
        "release ball",
    ):
        daemon.faoc("scene", *line.split())
    listed = yaml.safe_load(daemon.faoc("scene").stdout)["shield"]["obstacles"]
    assert listed["post"] == POST | {"orientation": [0, 0, 0, 1], "margin": 0.02}
    assert listed['a"b:c']["link"] == "panda_hand"
    assert listed['a"b:c']["ignore"] == ["panda_leftfinger", "post"]
    assert listed["ball"]["position"] == pytest.approx([0.307, 0, 0.29], abs=0.001)
    before = daemon.status()
    for line, phrase in {
        "add post sphere --radius 1": "obstacle post: it is in the scene already",
        "add x sphere --radius 1 --ignore nobody": "'nobody'",
        "add x box --radius 1": "a box needs --size",
        "add x cone": "'cone' is not plane",
        "move post --position 1,2": "give 3 finite numbers",
        "remove post --radius 1": "remove takes no --radius",
        "attach post": "'faoc scene attach NAME LINK'",
        "release post": "no link holds it",
    }.items():
        assert phrase in daemon.faoc("scene", *line.split(), status=1).stderr
    assert daemon.status()["scene"] == before["scene"]
    warning = daemon.faoc("scene", "move", "post", "--position", ".3,0,.3").stderr
    assert "within their margin" in warning
    assert "post" in daemon.status()["nearest"]
    daemon.faoc("scene", "reset")
    assert list(yaml.safe_load(daemon.faoc("scene").stdout)["shield"]["obstacles"]) == ["table"]


def test_a_restart_keeps_a_full_scene_unless_the_configuration_has_another(start_daemon, config):
    balls = {
        f"ball{i}": {"shape": "sphere", "radius": 0.01, "position": [2, i, 0], "ignore": ["table"]}
        for i in range(319)
    }
    daemon = start_daemon(config())
    with faocd.Client(daemon.directory, command=False) as perception:
        perception.scene.replace(perception.scene.obstacles | balls)
        obstacles = perception.scene.obstacles
    assert len(obstacles) == 320
    daemon.stop(signal.SIGKILL)
    daemon = start_daemon(config())
    with faocd.Client(daemon.directory) as robot:
        assert (robot.scene.obstacles, robot.status().fault) == (obstacles, None)
    daemon.stop()
    daemon = start_daemon(config(shield={"margin": 0.01}))
    with faocd.Client(daemon.directory) as robot:
        assert (list(robot.scene.obstacles), robot.status().fault) == (["table"], "scene")


@pytest.mark.parametrize("slow", [1, 2])
def test_a_recording_with_scene_changes_replays_and_is_drawn(tmp_path, slow):
    path = tmp_path / "run.rec"
    with (
        faocd.Daemon("panda_table", {"clock": "external"}, record=path, slow=slow) as daemon,
        daemon.client() as robot,
    ):
        robot.sync(PANDA.home, wait=False)
        robot.advance(50)
        robot.move(TURNED, wait=False)
        robot.advance(50)
        robot.scene.add("post", **POST)
        assert robot.shield_report.braked
        robot.scene.add("ball", "sphere", radius=0.02, position=[0.3, 0.05, 0.35])
        robot.scene.attach("ball", "panda_hand")
        motions = []
        for _ in range(30):
            motions.append(robot.step(np.tile([0.8, 0], (7, 1)) * np.eye(7, 1), wait=False))
            robot.advance(robot.segment_ticks)
        assert motions[0].cut
        assert "post" in motions[-1].shield.blocked_by
        end, held = robot.status().tick, robot.scene.obstacles
        robot.scene.reset()
        robot.servo(TURNED, wait=False)
        robot.advance(400)
    assert "agree bit for bit\n" in faoc("replay", "-q", path).stderr
    with Recording(path) as recording:
        events = list(recording)
    assert [event.number for event in events if isinstance(event, SceneChange)] == [2, 3, 4, 5]
    reports = {event.plan: event.report for event in events if isinstance(event, Shielded)}
    assert [reports[motion.plan] for motion in motions] == [motion.shield for motion in motions]
    first, middle, last = obstacles_at(path, [60, end - 1, end + 1])
    assert (list(first), middle, list(last)) == (["table"], held, ["table"])
    touching = [[np.arctan2(0.35, 0.1), *PANDA.home[1:]]] * 2
    scene = Scene("panda_table", touching, [first, middle])
    assert (bool(scene.contacts(0)), bool(scene.contacts(1))) == (False, True)
    if slow == 1:
        window = "--start", 0.09, "--end", 0.14
        run(sys.executable, "-m", "faocd.plot", "scene", path, *window, "-o", tmp_path / "run.gif")


class Controller(threading.Thread):
    """Reads every tick of the ring, through restarts, as the drives would get them."""

    def __init__(self, directory):
        super().__init__(daemon=True)
        self.ring = faocd.Ring(directory, control=True)
        self.tick, self.positions, self.ends = self.ring.now(), [], False
        self.start()

    def run(self):
        while not self.ends:
            while self.tick < self.ring.now():
                self.tick += 1
                if setpoint := self.ring.read(self.tick):
                    self.positions.append(setpoint.position.copy())
                    self.at_rest = setpoint.at_rest
            time.sleep(0.001)

    def wait_for_rest(self):
        count = len(self.positions)
        wait_until(lambda: len(self.positions) > count + 60 and self.at_rest, "rest")


def explore(robot, random, daemon):
    """Ends at speed, and mostly near something."""
    for _ in range(4):
        action = random.uniform(-1, 1, (7, 2))
        if random.random() < 0.3:
            robot.servo(random.uniform(robot.limits.min_position, robot.limits.max_position))
            time.sleep(random.uniform(0.1, 0.3))
        else:
            for _ in range(8):
                robot.step(action)
        mishap = random.integers(4)
        if mishap == 0:
            robot.stop(wait=False)
        elif mishap == 1:
            daemon.process.send_signal(signal.SIGSTOP)
            time.sleep(random.uniform(0, 0.1))
            daemon.process.send_signal(signal.SIGCONT)
    for _ in range(random.integers(1, 12)):
        robot.step(action, wait=False, queue=True)


def test_no_kill_or_freeze_brings_the_arm_within_its_margin(start_daemon, config, tmp_path):
    """The obstacles are added at run time, so each later daemon has them only from the last."""
    random, path = np.random.default_rng(ROUNDS), config()
    daemon = start_daemon(path)
    with faocd.Client(daemon.directory) as robot:
        robot.sync(PANDA.home)
        robot.scene.replace(robot.scene.obstacles | {"post": POST, "sheet": SHEET, "lid": LID})
        robot.scene.add("ball", "sphere", radius=0.03, link="panda_hand", position=[0, 0, 0.16])
        shield = {"margin": 0.005, "obstacles": robot.scene.obstacles}
    controller, changed = Controller(daemon.directory), 0
    for count in range(ROUNDS):
        controller.wait_for_rest()
        with faocd.Client(daemon.directory) as robot:
            robot.sync(controller.positions[-1])
            if robot.status().fault:
                robot.clear()
            explore(robot, random, daemon)
            counters = robot.status().counters
            assert counters["fallbacks"] == 0
            changed += counters["shield_changed"]
            daemon.stop(signal.SIGKILL)
        if count:
            assert "agree bit for bit" in faoc("replay", "-q", tmp_path / f"{count - 1}.rec").stderr
        daemon = start_daemon(path, "--record", tmp_path / f"{count}.rec")
        with faocd.Client(daemon.directory) as robot:
            robot.wait()
    controller.wait_for_rest()
    controller.ends = True
    controller.join()
    nearest = Judge(PANDA).nearest(np.array(controller.positions), shield)
    print(len(controller.positions), "ticks,", changed, "segments changed:", nearest)
    assert -ACCURACY <= nearest.spare < 0.005
    assert changed > ROUNDS
