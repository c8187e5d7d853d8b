"""This build gives each release's results, keeps its names and opens its files."""

import functools
import json
import re

import pytest

from harness import ROOT, faoc, run
from tests.compat import outputs
from tests.compat.releases import HERE, for_each, since

# Their limits have been corrected, and docs/reference/configuration.md gives the new fingerprints.
CORRECTED_ROBOTS = {"fr3"}
# In radians or metres. Actions give the same bits in every release, but servoing need not.
SERVO_DIFFERENCE = 1e-6


@for_each("plans")
def test_a_plan_has_the_same_bytes(release, name, expected, tmp_path):
    assert outputs.plan_digest(release.tree, name, tmp_path) == expected


@for_each("fingerprints")
def test_a_configuration_opens_with_the_same_fingerprint(release, name, expected):
    assert outputs.fingerprint(release.tree / name) == expected


@since("0.2.0")
def test_a_shipped_robot_s_name_gives_the_same_fingerprint(release):
    names = {path.stem for path in release.tree.glob("config/*.yaml")}
    released = release.outputs["fingerprints"]
    changed = {
        name for name in names if outputs.fingerprint(name) != released[f"config/{name}.yaml"]
    }
    assert names > CORRECTED_ROBOTS >= changed


@for_each("symbols")
def test_every_symbol_is_still_exported(release, name, expected):
    assert "faoc_version" in expected
    assert not set(expected) - set(outputs.exported_symbols(name))


def test_the_c_examples_compile_with_these_headers(release):
    sources = list(release.tree.glob("examples/*.c"))
    run("cc", "-fsyntax-only", "-Wall", "-Werror", "-I", ROOT / "include", *sources)


@functools.cache
def python_names(tree):
    return json.loads(outputs.run_python(tree, HERE / "python_names.py").stdout)


def takes_the_same_calls(old, new):
    places = {name: place for name, place, _ in new}
    kept = all(name in places and place in (None, places[name]) for name, place, _ in old)
    return kept and {each[0] for each in new if each[2]} <= {each[0] for each in old if each[2]}


def test_every_python_name_remains_and_takes_the_same_arguments(release):
    released, current = python_names(release.tree), python_names(ROOT)
    assert ["actions", 1, True] in released["faocd.Client.step"]
    assert not released.keys() - current.keys()
    assert not [
        name for name in released if not takes_the_same_calls(released[name], current[name])
    ]


@for_each("recordings")
def test_a_recording_opens_whole(release, name, expected, tmp_path):
    path = release.unpack(name, tmp_path / "recording")
    replay = faoc("replay", path)
    assert "cut short" not in replay.stderr
    assert outputs.digest(replay.stdout) == expected["replay"]
    assert outputs.trace_digest(ROOT, path) == expected["trace"]
    if difference := re.search(r"differ by up to (\S+)", replay.stderr):
        assert float(difference[1]) < SERVO_DIFFERENCE
    if "messages" in expected:
        assert outputs.exported_messages(ROOT, path).items() >= expected["messages"].items()


@since("0.2.0")
def test_a_latched_fault_and_stop_outlast_the_upgrade(release, start_daemon, runtime_dir, tmp_path):
    expected = release.outputs["latch"]
    assert (expected["fault"], expected["stopped"]) == ("tracking", True)
    release.unpack(".latch", runtime_dir / "latch")
    config = outputs.patched(outputs.ROBOT, tmp_path / "robot.yaml", daemon=outputs.HARDWARE)
    assert outputs.latched(start_daemon(config)) == expected


def test_pickled_planners_load_and_plan_the_same(release, tmp_path):
    path = tmp_path / "planners"
    prelude = f"import faocd, pathlib, pickle; path = pathlib.Path({str(path)!r});"
    save = (
        f"one = faocd.Planner({str(outputs.ROBOT)!r}); one.step([1, 0, -1, 1]);"
        "path.write_bytes(pickle.dumps((one, faocd.BatchPlanner(one, 1))));"
    )
    plan = (
        "one, batch = pickle.loads(path.read_bytes());"
        "print(one.step([1] * 4).end.tolist(), batch.step([[1] * 4]).end.tolist())"
    )
    released = outputs.run_python(release.tree, "-c", prelude + save + plan).stdout
    assert outputs.run_python(ROOT, "-c", prelude + plan).stdout == released


@since("0.2.0")
def test_pickled_planners_keep_their_targets(release, tmp_path):
    found = outputs.unpickled(ROOT, release.unpack(".pickle", tmp_path / "planners"))
    expected = release.outputs["pickles"]
    assert found["stepped"] == expected["stepped"]
    assert found["servoed"] == pytest.approx(expected["servoed"], rel=0, abs=SERVO_DIFFERENCE)


@since("0.2.0")
def test_a_policy_file_acts_the_same_on_the_same_planner(release):
    program = (
        "import sys, numpy, faocd.learning; policy = faocd.learning.Policy.load(sys.argv[1]);"
        "seen = numpy.random.default_rng(0).normal(0, 0.1, (4, policy.inputs.max() + 1));"
        "planner = policy.planner(); print([planner.step(a).end.tolist() for a in policy(seen)])"
    )
    arguments = "-c", program, release.tree / "python/faocd/table_tennis/policy.npz"
    released = outputs.run_python(release.tree, *arguments).stdout
    assert outputs.run_python(ROOT, *arguments).stdout == released
