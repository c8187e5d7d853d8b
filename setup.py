"""Builds the libraries and the programs with the Makefile, whose flags decide their results.

FAOC_PREBUILT names a folder in which make has already built them. Any `licenses` there, of
libraries that were linked in, go in the wheel too.
"""

import functools
import os
import re
import shutil
import subprocess
from pathlib import Path

from setuptools import Command, Extension, find_namespace_packages, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

ROOT = Path(__file__).resolve().parent
VERSION = re.findall(r'#define FAOC_VERSION "(.*)"', (ROOT / "include/faoc/base.h").read_text())[0]
PREBUILT = os.environ.get("FAOC_PREBUILT")
# Relative, since make cannot cope with a space in a path.
BUILD = Path(PREBUILT or "build/python")
LIBRARIES = ["libfaoc", "libfaoc-franka", "libfaoc-table-tennis"]
PROGRAMS = ["faoc", "faocd"]
NOT_INSTALLED = ["*.__pycache__", "faocd.table_tennis.experiment", "faocd.table_tennis.simulation"]


@functools.cache
def make_binaries() -> None:
    if not shutil.which("make"):
        raise CompileError("make is missing. On Debian: sudo apt-get install make gcc")
    # The options of a make that called pip are not meant for this one.
    environment = {key: value for key, value in os.environ.items() if key != "MAKEFLAGS"}
    jobs = f"--jobs={len(os.sched_getaffinity(0))}"
    command = ["make", "--silent", jobs, f"BUILD={BUILD}"]
    for target in f"{BUILD}/libraries-found", "python-binaries":
        if subprocess.run([*command, target], cwd=ROOT, env=environment).returncode != 0:
            raise CompileError("faocd could not be built; the lines above say why")


def copy_binary(name: str, target: Path) -> None:
    if not PREBUILT:
        make_binaries()
    target.parent.mkdir(parents=True, exist_ok=True)
    target.unlink(missing_ok=True)  # A running process may have it mapped.
    shutil.copy(ROOT / BUILD / name, target)


class BuildLibrary(build_ext):
    def get_ext_filename(self, fullname: str) -> str:
        return f"{Path(*fullname.split('.'))}.so"

    def build_extension(self, ext: Extension) -> None:
        target = Path(self.get_ext_fullpath(ext.name))
        copy_binary(target.name, target)


class BuildPrograms(Command):
    """The programs themselves go in bin/: no Python stands between them and a signal."""

    def initialize_options(self) -> None:
        self.build_dir: str | None = None

    def finalize_options(self) -> None:
        self.set_undefined_options("build", ("build_scripts", "build_dir"))

    def get_source_files(self) -> list[str]:
        return []

    def run(self) -> None:
        for name in PROGRAMS:
            copy_binary(name, Path(str(self.build_dir), name))


class AnyPythonWheel(bdist_wheel):
    """The library is loaded by ctypes, so one wheel serves every version of Python."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]

    def egg2dist(self, egginfo_path: str, distinfo_path: str) -> None:
        super().egg2dist(egginfo_path, distinfo_path)
        if (BUILD / "licenses").is_dir():
            shutil.copytree(BUILD / "licenses", Path(distinfo_path, "licenses/bundled"))


setup(
    version=VERSION,
    packages=find_namespace_packages("python", NOT_INSTALLED, ["faocd", "faocd.*"]),
    package_dir={"": "python"},
    ext_modules=[Extension(f"faocd.{name}", sources=[]) for name in LIBRARIES],
    scripts=PROGRAMS,
    cmdclass={
        "build_ext": BuildLibrary,
        "build_scripts": BuildPrograms,
        "bdist_wheel": AnyPythonWheel,
    },
    options={"build": {"build_base": str(BUILD / "wheel")}},
)
