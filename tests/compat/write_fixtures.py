"""Stores what a release's own build gives, for `make compat-fixtures`: write_fixtures.py TREE

A recording or another file that is stored already is kept.
"""

import contextlib
import gzip
import json
import sys
import tempfile
from pathlib import Path

from harness import FAOCD, Background, Daemon, faoc, wait_until
from tests.compat import outputs
from tests.compat.outputs import HARDWARE, ROBOT, run_python
from tests.compat.releases import HERE, Release

LIBRARIES = "libfaoc.so", "libfaoc-client.so"
ROBOTS = [f"config/{name}.yaml" for name in ("ace", "ace_128ms", "fr3", "panda", "ur5e")]
CONFIGS = [*ROBOTS, "examples/mujoco_arm/arm.yaml", "tests/fuzz/seeds/config/every_key.yaml"]
ACTION_MODES = [f"controller={name}" for name in ("1dpos", "1dvel", "1dacc", "2dsoft")]
# These are slow, so they plan for one small robot.
OTHER_METHODS = [
    *(f"direction={name}" for name in ("identity", "area")),
    *(f"interior_point={name}" for name in ("chebyshev", "vertex_ball", "lifted_ball")),
    *(f"objective={name}" for name in ("jerk_change", "mix")),
]


def plan_names(release):
    if not release.is_since("0.2.0"):
        return ROBOTS
    modes = ["direction=nested", *ACTION_MODES]
    return [
        *ROBOTS,
        *(f"{robot} {mode}" for robot in ROBOTS for mode in modes),
        *(f"tests/compat/robot.yaml {method}" for method in OTHER_METHODS),
    ]


@contextlib.contextmanager
def running(config, directory, *flags):
    command = FAOCD, "-c", config, "--runtime-dir", directory, *flags
    daemon = Daemon(Background(command, directory / "faocd", cwd=directory), directory)
    try:
        wait_until(daemon.is_ready, "faocd to be ready")
        yield daemon
    finally:
        daemon.stop()


def store(release, suffix, path):
    """Leaves the stored file at `path`."""
    if not release.fixture(suffix + ".gz").exists():
        release.fixture(suffix + ".gz").write_bytes(gzip.compress(path.read_bytes(), mtime=0))
    return release.unpack(suffix, path)


def record(release, tree, user, config, suffix, directory):
    recording = directory / (release.version + suffix)
    with running(config, directory, "--record", recording.name):
        run_python(tree, HERE / user, directory, config, directory / "stream.csv")
    store(release, suffix, recording)
    found = {
        "replay": outputs.digest(faoc("replay", recording).stdout),
        "trace": outputs.trace_digest(tree, recording),
    }
    if release.is_since("0.2.0"):
        found["messages"] = outputs.exported_messages(tree, recording)
    return {suffix: found}


def files_since_0_2(release, tree, directory):
    nested = outputs.patched(ROBOT, directory / "nested.yaml", planner={"direction": "nested"})
    hardware = outputs.patched(ROBOT, directory / "hardware.yaml", daemon=HARDWARE)
    recordings = record(release, tree, "python_user.py", nested, "-nested.faocrec", directory)
    recordings |= record(release, tree, "hardware_user.py", hardware, ".faocrec", directory)
    store(release, ".latch", directory / "latch")
    with running(hardware, directory) as daemon:
        latch = outputs.latched(daemon)
    run_python(tree, HERE / "pickle_user.py", "save", directory / "pickle", ROBOT)
    pickles = outputs.unpickled(tree, store(release, ".pickle", directory / "pickle"))
    return {"recordings": recordings, "latch": latch, "pickles": pickles}


def write_fixtures(tree, directory):
    release = Release(tree.name)
    if release.is_since("0.2.0"):
        found = files_since_0_2(release, tree, directory)
    else:
        found = {
            "recordings": record(release, tree, "python_user.py", ROBOT, ".faocrec", directory)
        }
    found |= {
        "plans": {name: outputs.plan_digest(tree, name, directory) for name in plan_names(release)},
        "fingerprints": {name: outputs.fingerprint(tree / name) for name in CONFIGS},
        "symbols": {library: outputs.exported_symbols(library) for library in LIBRARIES},
    }
    release.fixture(".json").write_text(json.dumps(found, indent=1) + "\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="faoc-") as scratch:
        write_fixtures(Path(sys.argv[1]), Path(scratch))
