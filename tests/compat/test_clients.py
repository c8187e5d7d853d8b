"""Each release's programs and libraries, against this build's daemon."""

import json
import os

import numpy as np
import pytest

from harness import BUILD, LENIENT, run, wait_until
from setpoints import assert_within_limits, random_actions, read_setpoints
from tests.compat.outputs import HARDWARE, ROBOT, patched, run_python
from tests.compat.releases import HERE, since


def released_command(release, daemon, name, *arguments):
    return release.tree / "clients" / "faoc", name, "--runtime-dir", daemon.directory, *arguments


def assert_moves_within_limits(columns, config):
    assert_within_limits(columns, config)
    assert all(np.ptp(values) > 1e-3 for values in columns.values())


@pytest.fixture(params=["released", "current"])
def environment(request, release):
    """In which the release's examples load its own client library, or this build's."""
    library = release.tree / "clients" if request.param == "released" else BUILD
    return os.environ | {"LD_LIBRARY_PATH": str(library)}


def test_the_example_policy_drives_the_example_controller(
    release, start_daemon, spawn, tmp_path, environment
):
    clients, config = release.tree / "clients", tmp_path / "robot.yaml"
    config.write_text((release.tree / "config" / "ace.yaml").read_text() + LENIENT)
    daemon = start_daemon(config)
    controller = spawn(clients / "controller", daemon.directory, env=environment)
    wait_until(lambda: daemon.status()["controller"], "the controller")
    run(*released_command(release, daemon, "sync", "--pose", ",".join("0" * 8)))
    run(clients / "policy", daemon.directory, env=environment)
    end = daemon.status()["tick"]
    wait_until(lambda: daemon.status()["controller_tick"] > end, "the controller to catch up")
    assert controller.stop() == 0
    assert_moves_within_limits(read_setpoints(controller.stdout), config)


def test_send_listen_and_status(release, start_daemon, spawn):
    config = release.tree / "config" / "ace.yaml"
    daemon = start_daemon(config)

    def status():
        return json.loads(run(*released_command(release, daemon, "status", "--json")).stdout)

    listeners = [spawn(*released_command(release, daemon, "listen", *f)) for f in ([], ["--ring"])]
    run(*released_command(release, daemon, "sync", "--pose", ",".join("0" * 8)))
    wait_until(lambda: all(listener.stdout for listener in listeners), "the listeners")
    run(*released_command(release, daemon, "send", "-"), stdin=random_actions(20))
    wait_until(lambda: status()["mode"] == "holding", "the robot to rest")
    released, current = status(), daemon.status()
    assert released["steps"] == 20
    assert released["fingerprint"] == current["fingerprint"]
    assert released.keys() <= current.keys()
    assert daemon.stop() == 0
    for listener in listeners:
        assert listener.wait() == 0
        assert_moves_within_limits(read_setpoints(listener.stdout), config)


def test_the_python_package(release, start_daemon, tmp_path):
    daemon = start_daemon(ROBOT)
    run_python(
        release.tree, HERE / "python_user.py", daemon.directory, ROBOT, tmp_path / "stream.csv"
    )
    assert_moves_within_limits(read_setpoints((tmp_path / "stream.csv").read_text()), ROBOT)


@since("0.2.0")
def test_the_python_package_on_hardware(release, start_daemon, tmp_path):
    config = patched(ROBOT, tmp_path / "robot.yaml", daemon=HARDWARE)
    daemon, stream = start_daemon(config), tmp_path / "stream.csv"
    run_python(release.tree, HERE / "hardware_user.py", daemon.directory, config, stream)
    assert_moves_within_limits(read_setpoints(stream.read_text()), config)


@since("0.2.0")
def test_the_python_package_starts_this_daemon(release):
    program = (
        "import faocd\n"
        "with faocd.Daemon('panda') as daemon, daemon.client() as client:\n"
        "    client.sync(faocd.Planner('panda').state[:, 0]); client.step([0.1] * 14)"
    )
    run_python(release.tree, "-c", program)


@since("0.2.0")
def test_the_examples_and_the_tool_on_hardware(release, start_daemon, spawn, tmp_path, environment):
    clients = release.tree / "clients"
    config = patched(release.tree / "config/ace.yaml", tmp_path / "robot.yaml", daemon=HARDWARE)
    daemon = start_daemon(config)

    def tool(*arguments, **options):
        return run(*released_command(release, daemon, *arguments), **options)

    controller = spawn(clients / "controller", daemon.directory, env=environment)
    wait_until(lambda: daemon.status()["following"], "the drives")
    home = daemon.status()["pose"]
    tool("move", "--pose", "0.5,0.5,1,1,1,1,1,1", "--speed", 0.01, "--no-wait")
    wait_until(lambda: daemon.status()["pose"] != home, "motion")
    tool("stop")
    assert "faoc resume" in tool("move", "--home", status=1).stderr
    tool("resume")
    names = read_setpoints(controller.stdout.rpartition("\n")[0])
    rows = [",".join(map(str, [time, *np.add(home, time / 10)])) for time in (0, 0.1, 0.2)]
    tool("follow", "-", stdin="\n".join([",".join(names), *rows, ""]))
    assert daemon.status()["pose"] == pytest.approx(np.add(home, 0.02), abs=1e-9)
    tool("send", "-", stdin=random_actions(4))
    run(clients / "policy", daemon.directory, env=environment)
    status = json.loads(tool("status", "--json").stdout)
    assert (status["steps"], status["fault"], status["following"]) == (68, "none", True)
    assert controller.stop() == 0
    assert_moves_within_limits(read_setpoints(controller.stdout), config)
