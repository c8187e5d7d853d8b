"""The outputs of a build that must stay the same. write_fixtures.py stores those of a release."""

import hashlib
import json
import os
import random
import re
import sys
from pathlib import Path

import yaml

from harness import BUILD, faoc, run
from setpoints import actions_csv
from tests.compat.releases import HERE

ROBOT = HERE / "robot.yaml"
HARDWARE = {
    "hardware": True,
    "controller_timeout": 1,
    "tracking": {"position_error": 0.5, "timeout": 1},
}


def digest(text):
    return hashlib.sha256(text.encode()).hexdigest()


def patched(config, path, **sections):
    """Writes `config` to `path`, with these keys added to its sections."""
    robot = yaml.safe_load(config.read_text())
    robot |= {name: robot.get(name, {}) | keys for name, keys in sections.items()}
    path.write_text(yaml.safe_dump(robot, sort_keys=False))
    return path


def exported_symbols(library):
    table = run("nm", "--dynamic", "--defined-only", BUILD / library).stdout
    return sorted(re.findall(r"\bfaoc_\w+", table))


def fingerprint(config):
    return re.search(r"fingerprint\s+(\w{16})", faoc("check", "-c", config).stdout)[1]


def random_and_saturating_actions(size):
    """Uniform actions, then corners of the square: first changing each step, then held."""
    # Python keeps this generator's sequence the same in every version. NumPy does not promise to.
    draw = random.Random(0).random
    rows = [[2 * draw() - 1 for _ in range(size)] for _ in range(60)]
    for hold in [1] * 30 + [40] * 3:
        rows += [[1 if draw() < 0.5 else -1 for _ in range(size)]] * hold
    return actions_csv(rows)


def plan_digest(tree, name, scratch):
    """`name` is a file in `tree`, and then any KEY=VALUE of the section `planner`."""
    file, *settings = name.split()
    config, keys = tree / file, dict(setting.split("=") for setting in settings)
    if keys:
        config = patched(config, scratch / "patched.yaml", planner=keys)
    joints = len(yaml.safe_load(config.read_text())["joint_limits"])
    size = joints if keys.get("controller", "").startswith("1d") else 2 * joints
    return digest(faoc("plan", "-c", config, "-", stdin=random_and_saturating_actions(size)).stdout)


def run_python(tree, *arguments):
    """Runs Python with the package in `tree`, on this build's library."""
    variables = {"PYTHONPATH": str(tree / "python"), "FAOC_LIBRARY": str(BUILD / "libfaoc.so")}
    return run(sys.executable, *arguments, env=os.environ | variables)


def trace_digest(tree, recording):
    """Of all that the Python package in `tree` reads from a recording."""
    program = (
        "import faocd, sys; trace = faocd.Trace.from_recording(sys.argv[1]);"
        "print(trace.ticks.tolist(), trace.states.tolist(), trace.step_rows.tolist())"
    )
    return digest(run_python(tree, "-c", program, recording).stdout)


def exported_messages(tree, recording):
    """How many messages of each topic the package in `tree` exports from a recording."""
    from mcap.reader import make_reader

    output = Path(recording).with_suffix(".mcap")
    run_python(tree, "-m", "faocd.mcap", recording, output)
    with output.open("rb") as file:
        summary = make_reader(file).get_summary()
    counts = summary.statistics.channel_message_counts
    return {summary.channels[channel].topic: count for channel, count in counts.items()}


def latched(daemon):
    status = daemon.status()
    return {key: status[key] for key in ("fault", "fault_message", "stopped")}


def unpickled(tree, path):
    return json.loads(run_python(tree, HERE / "pickle_user.py", "load", path).stdout)
