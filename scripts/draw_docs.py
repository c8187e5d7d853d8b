"""Draws the manual's pictures. `make docs-pictures` runs it."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import faocd
from faocd import plot
from faocd.plot.scene import Scene

CONFIG, JOINT, INTERVALS = "config/ace.yaml", "arm3", 4
IMAGES, TUTORIAL = Path("docs/images"), Path("examples/tutorial")


def stroke() -> faocd.Trace:
    """A backswing and a stroke, by the actions that follow a curve."""
    planner, actions = faocd.Planner(CONFIG), []
    duration, reach = 0.448, 0.06
    for angle in np.linspace(0, 2 * np.pi, 15)[1:]:
        position = -reach * (np.sin(angle) - np.sin(2 * angle) / 2)
        velocity = -reach * (np.cos(angle) - np.cos(2 * angle)) * 2 * np.pi / duration
        actions.append(planner.inverse(np.tile([position, velocity], (8, 1)), nearest=True))
        planner.step(actions[-1])
    return faocd.Trace.plan(CONFIG, actions)


def time_grid() -> Figure:
    """The first plan of one joint, with the glossary's terms."""
    planner = faocd.Planner(CONFIG)
    segment = planner.step(np.tile([0.5, 0.3], (8, 1)))
    acceleration = np.concatenate(
        [[0], segment.acceleration[:, 0], planner.stop().acceleration[:, 0]]
    )
    ticks, end = np.arange(len(acceleration)), planner.segment_ticks
    interval = end // INTERVALS
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    axes, spans = figure.subplots(2, sharex=True, height_ratios=(5, 3))
    axes.plot(ticks, acceleration, ".", markersize=4, label="a setpoint on every tick")
    knots = ticks[::interval]
    axes.plot(knots, acceleration[knots], "ko", fillstyle="none", label="knot: the jerk may change")
    axes.set(ylabel="acceleration", yticks=[0], xticks=knots)
    axes.grid(axis="x", color="0.9")
    axes.legend(loc="lower left")
    for name, row, first, last, colour in (
        ("interval", 2, 0, interval, "0.85"),
        ("segment: one action", 1, 0, end, "lightsteelblue"),
        ("stop: played if no action follows", 1, end, ticks[-1], "navajowhite"),
        ("plan", 0, 0, ticks[-1], "0.85"),
    ):
        spans.barh(row, last - first, left=first, color=colour, edgecolor="white")
        spans.text((first + last) / 2, row, name, ha="center", va="center")
    spans.set(xlabel="tick", yticks=[], frame_on=False)
    axes.set_xlim(-1, ticks[-1] + 1)
    return figure


def record_jam(path: Path) -> None:
    """A Panda whose joints lag a little: steps of which one is late, servoing, and a jam."""
    settings = {"clock": "external", "hardware": True, "tracking": {"position_error": 0.05}}
    position, velocity = np.array([0, -0.8, 0, -2.4, 0, 1.6, 0.8]), np.zeros(7)
    random = np.random.default_rng(1)
    with (
        faocd.Daemon("panda", settings, record=path) as daemon,
        faocd.Ring(daemon.directory, control=True) as ring,
        daemon.client() as client,
    ):

        def run(ticks: int, on: bool = True, jammed: bool = False) -> None:
            for tick in range(ring.now() + 1, ring.now() + 1 + ticks):
                ring.report(tick, position, velocity, drives_on=on)
                if (setpoint := ring.read(tick)) and on:
                    pull = 1e4 * (setpoint.position - position) + 200 * (
                        setpoint.velocity - velocity
                    )
                    velocity[:] += pull / ring.rate
                    velocity[1] *= not jammed
                    position[:] += velocity / ring.rate
                client.status()  # Which wakes the daemon, so that it sees each report.

        run(300, on=False)
        run(200)
        for step, action in enumerate(random.uniform(-0.6, 0.6, (6, 7, 2)).repeat(10, axis=0)):
            client.step(action, wait=False)
            run(50 if step == 35 else 32)
        run(600)
        times = np.arange(1, 33) / 20
        client.servo(position - 0.4 * np.sin(2 * times[:, None]) ** 2, times, wait=False)
        run(2000)
        client.move([0, 0.8, 0, -2, 0, 1.6, 0.8], wait=False)
        run(300)
        run(700, jammed=True)
        run(300, on=False)


def compress(path: Path) -> None:
    Image.open(path).convert("RGB").quantize(128).save(path, optimize=True)


def save(figure: Figure, name: str) -> None:
    figure.savefig(IMAGES / f"{name}.png")
    compress(IMAGES / f"{name}.png")


def tutorial(directory: Path) -> None:
    """Follows docs/guide/tutorial.md."""
    urdf, config = TUTORIAL / "arm.urdf", directory / "robot.yaml"
    imported = subprocess.check_output(["faoc", "import", urdf, TUTORIAL / "joint_limits.yaml"])
    config.write_bytes(imported + (TUTORIAL / "daemon.yaml").read_bytes())
    actions = [np.tile([sign, 0], (3, 1)) for sign in [1] * 40 + [-1] * 60]
    save(plot.motion(faocd.Trace.plan(config, actions)), "tutorial_plan")

    os.environ["FAOC_RUNTIME_DIR"] = str(directory)
    picture = IMAGES / "tutorial_simulation.png"
    with subprocess.Popen(["faocd", "-c", config]) as daemon:
        try:
            status = ["faoc", "status"]
            while daemon.poll() is None and subprocess.run(status, capture_output=True).returncode:
                time.sleep(0.1)
            subprocess.check_call([sys.executable, TUTORIAL / "simulate.py", urdf, config, picture])
        finally:
            daemon.terminate()
    compress(picture)


def servo() -> None:
    """In the benchmarks' environment, which has Ruckig."""
    picture = IMAGES / "servo.png"
    subprocess.check_call(["build/peers-venv/bin/python", "-m", "bench.servoing.draw", picture])
    compress(picture)


def plots() -> None:
    with tempfile.TemporaryDirectory() as directory:
        record_jam(path := Path(directory, "run.rec"))
        save(plot.recording(path, [0, 1, 3]), "recording")
    save(Scene("panda_table").picture(), "scene")
    save(plot.polygons(stroke(), JOINT), "polygons")
    save(plot.action_grid(CONFIG, JOINT), "action_grid")
    save(plot.action_grid(CONFIG, JOINT, directions=("linear", "nested")), "nested_grid")
    flat_out = [np.tile([sign, 0], (8, 1)) for sign in [1] * 20 + [-1] * 28]
    save(plot.motion(faocd.Trace.plan(CONFIG, flat_out), ["stage1", "arm2", "arm6"]), "motion")
    save(
        plot.polygons(faocd.Trace.plan(CONFIG, np.multiply(flat_out, 0.8)), "arm2"), "polygons_long"
    )


def main() -> None:
    save(time_grid(), "time_grid")
    servo()
    with tempfile.TemporaryDirectory() as directory:
        tutorial(Path(directory))
    plots()


if __name__ == "__main__":
    main()
