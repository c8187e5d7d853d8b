"""The committed tree installs by each route, and the package then works with NumPy alone."""

import os
import shutil
import sys

import pytest

from harness import ACE, ROOT, run

BUILD_TIME = 900
pytestmark = pytest.mark.timeout(2 * BUILD_TIME)

USE = """
import importlib.resources, sys, numpy, faocd
assert faocd.__file__.startswith(sys.prefix)
assert importlib.resources.files("faocd").joinpath("py.typed").is_file()
print(faocd.Planner(sys.argv[1]).step(numpy.ones((8, 2))).position.shape)
"""


@pytest.fixture
def clone(tmp_path):
    path = tmp_path / "a clone"
    run("git", "clone", "--quiet", ROOT, path)
    return path


@pytest.fixture
def python(tmp_path):
    """python(*arguments) runs in a new virtual environment, outside any checkout."""
    run(sys.executable, "-m", "venv", tmp_path / "venv", timeout=BUILD_TIME)
    clean = {k: v for k, v in os.environ.items() if k not in ("FAOC_LIBRARY", "PYTHONPATH")}

    def call(*arguments, status=0, **variables):
        command = tmp_path / "venv/bin/python", *arguments
        return run(*command, status=status, cwd=tmp_path, env=clean | variables, timeout=BUILD_TIME)

    return call


@pytest.fixture
def no_header(tmp_path):
    """no_header(*names) gives compiler flags under which those headers cannot be included."""

    def hide(*names):
        for name in names:
            (tmp_path / "hidden" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "hidden" / name).write_text("#error not installed\n")
        return f"-I{tmp_path / 'hidden'}"

    return hide


def assert_works_without(clone, python):
    shutil.rmtree(clone)
    assert python("-c", USE, ACE).stdout == "(32, 8)\n"
    listed = python("-m", "pip", "list", "--format=freeze").stdout.split()
    assert {line.split("=")[0] for line in listed} - {"pip", "setuptools"} == {"faocd", "numpy"}


def test_clone_installs_without_the_daemons_libraries(clone, python, no_header):
    flags = no_header("ev.h", "expat.h", "systemd/sd-daemon.h")
    python("-m", "pip", "install", clone, CPPFLAGS=flags)
    assert_works_without(clone, python)


def test_git_url(clone, python):
    python("-m", "pip", "install", f"git+{ROOT.as_uri()}")
    assert_works_without(clone, python)


def test_wheel_from_the_source_distribution(clone, python, tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", clone, timeout=BUILD_TIME)
    (wheel,) = tmp_path.glob("dist/faocd-*-py3-none-linux_*.whl")
    python("-m", "pip", "install", wheel, CC="false")
    assert_works_without(clone, python)


def test_missing_library_names_its_package(clone, python, no_header):
    result = python("-m", "pip", "install", clone, status=1, CPPFLAGS=no_header("yaml.h"))
    assert "apt-get install libyaml-dev\n" in result.stderr
