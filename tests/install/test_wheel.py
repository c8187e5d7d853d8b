"""This build's wheel, which `make installed-wheel` has put in an environment of its own."""

import os
from pathlib import Path

import pytest

from harness import BUILD, ROOT, run

INSTALLED = BUILD / "installed"
USE = """
import sys, faocd
with faocd.Daemon("ur5e", {"clock": "external"}) as daemon:
    print(daemon.client().joints, daemon.process.args[0])
"""


def files_in(package):
    return {
        path.relative_to(package)
        for path in package.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }


def test_no_file_of_the_package_is_left_out():
    (package,) = INSTALLED.glob("lib/python*/site-packages/faocd")
    left_out = files_in(ROOT / "python/faocd") - files_in(package)
    folders = {str(Path(name).parent) for name in left_out}
    assert folders == {"table_tennis/experiment", "table_tennis/simulation"}


@pytest.mark.parametrize("name", ["faoc", "faocd"])
def test_the_commands_are_the_programs_themselves(name):
    assert (INSTALLED / "bin" / name).read_bytes() == (BUILD / name).read_bytes()
    assert os.access(INSTALLED / "bin" / name, os.X_OK)


def test_it_finds_its_own_daemon_without_a_path(tmp_path):
    result = run(INSTALLED / "bin/python", "-c", USE, cwd=tmp_path, env={})
    assert result.stdout == f"6 {(INSTALLED / 'bin/faocd').resolve()}\n"


def test_the_shipped_policy_plays_table_tennis(tmp_path):
    command = INSTALLED / "bin/python", "-m", "faocd.table_tennis", "evaluate", "--count=50"
    lines = run(*command, cwd=tmp_path, env={}).stdout.splitlines()
    assert float(dict(map(str.split, lines))["returned"]) >= 0.8


def test_the_tutorial_overwrites_nothing(tmp_path):
    (tmp_path / "arm.urdf").write_text("mine")
    command = INSTALLED / "bin/python", "-m", "faocd.tutorial", tmp_path
    assert "File exists" in run(*command, status=1, env={}).stderr
    assert (tmp_path / "arm.urdf").read_text() == "mine"
