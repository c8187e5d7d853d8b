"""The shipped robots by name, and patches to a configuration."""

import numpy as np
import pytest

import faocd
from harness import FAOCD, ROOT, faoc, run

FILES = {path.stem: path for path in sorted((ROOT / "config").glob("*.yaml"))}
NAMES = "ace, ace_128ms, fr3, fr3_deprecated, panda, panda_table and ur5e"
LIMITS = "min_position: -1, max_position: 1, max_velocity: 2, max_acceleration: 15, max_jerk: 500"


@pytest.fixture(autouse=True)
def outside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_every_file_is_shipped_as_it_is():
    assert faocd.robots() == faoc("robots").stdout.split() == sorted(FILES)
    for name, path in FILES.items():
        assert faoc("robots", name).stdout == path.read_text()


def test_a_name_serves_as_a_configuration(start_daemon):
    fingerprint = faocd.Planner(FILES["ace"]).fingerprint
    assert faocd.Planner("ace").fingerprint == fingerprint
    assert faocd.BatchPlanner("ace", 2).fingerprint == fingerprint
    assert fingerprint in faoc("check", "-c", "ace").stdout
    assert fingerprint in start_daemon("ace").log


def test_a_file_wins_but_a_folder_does_not(tmp_path):
    (tmp_path / "panda").write_text(f"joint_limits: {{only: {{{LIMITS}}}}}")
    (tmp_path / "ace").mkdir()
    assert faocd.Planner("panda").joint_names == ("only",)
    assert faocd.Planner("ace").joints == 8
    assert faoc("robots", "panda").stdout == FILES["panda"].read_text()


def test_a_broken_link_is_not_taken_for_the_shipped_robot(tmp_path):
    (tmp_path / "panda").symlink_to("calibrated.yaml")
    with pytest.raises(faocd.InputOutputError, match=r"cannot open panda: No such file[^;]*$"):
        faocd.Planner("panda")


@pytest.mark.parametrize("name", ["pandas", "panda.yaml", "./panda", "config/ace.yaml", ""])
def test_an_unknown_name_lists_the_robots(name):
    with pytest.raises(faocd.InputOutputError, match=f"cannot open {name}: .*{NAMES}"):
        faocd.Planner(name)
    assert NAMES in faoc("robots", name, status=1).stderr
    assert NAMES in run(FAOCD, "-c", name, status=78).stderr


def test_a_patch_merges_replaces_and_removes(small_robot):
    patch = {
        "planner": {"intervals": None, "rate": 500},
        "joint_limits": {"turn": {"max_jerk": 100}, "slide": {"max_position": np.float32(2)}},
    }
    wanted = small_robot(rate=500, clip_actions=True)
    wanted["joint_limits"]["turn"]["max_jerk"] = 100
    wanted["joint_limits"]["slide"]["max_position"] = 2
    patched = faocd.Planner(small_robot(intervals=5, clip_actions=True), patch=patch)
    assert patched.joint_names == ("slide", "turn")
    assert patched.fingerprint == faocd.Planner(wanted).fingerprint
    patched.step(np.full((2, 2), 3))


def test_a_patch_keeps_tags_names_and_what_an_anchor_shares():
    base = faocd.Planner.from_text(
        f"---\njoint_limits:\n  'é: 1': &first {{{LIMITS}}}\n  b: *first\n"
        "  c: {<<: *first, max_position: !degrees 90}\n...\n"
    )
    assert faocd.Planner(base, patch={}).fingerprint == base.fingerprint
    patched = faocd.Planner(base, patch={"joint_limits": {"b": {"max_position": 0.5}}})
    assert patched.joint_names == base.joint_names
    assert list(patched.limits.max_position) == [1, 0.5, np.pi / 2]


def test_a_wrong_patch_is_named():
    with pytest.raises(faocd.ConfigError, match=r"patch:\d+: planner: .*did you mean rate"):
        faocd.Planner("ace", patch={"planner": {"rat": 500}})
    with pytest.raises(faocd.ArgumentError, match="patch must be a mapping"):
        faocd.Planner("ace", patch="ace")


def test_a_patch_that_outgrows_the_limit_is_refused(tmp_path):
    text = f"x-a: &a {'a' * 100_000}\nx-b: [{'*a, ' * 11}]\njoint_limits: {{j: {{{LIMITS}}}}}"
    with pytest.raises(faocd.ConfigError, match="larger than the limit"):
        faocd.Planner(faocd.Planner.from_text(text), patch={})
