"""Builds libfaoc with the Makefile, whose flags decide its results, and puts it in the package."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

ROOT = Path(__file__).resolve().parent
VERSION = re.findall(r'#define FAOC_VERSION "(.*)"', (ROOT / "include/faoc/base.h").read_text())[0]


class BuildLibrary(build_ext):
    def get_ext_filename(self, fullname: str) -> str:
        return f"{Path(*fullname.split('.'))}.so"

    def build_extension(self, ext: Extension) -> None:
        if not shutil.which("make"):
            raise CompileError("make is missing. On Debian: sudo apt-get install make gcc")
        # Relative, since make cannot cope with a space in a path.
        build = Path(os.path.relpath(self.build_temp, ROOT))
        # The options of a make that called pip are not meant for this one.
        environment = {key: value for key, value in os.environ.items() if key != "MAKEFLAGS"}
        jobs = f"--jobs={len(os.sched_getaffinity(0))}"
        command = ["make", "--silent", jobs, f"BUILD={build}", "python-library"]
        if subprocess.run(command, cwd=ROOT, env=environment).returncode != 0:
            raise CompileError("libfaoc could not be built; the lines above say why")
        target = Path(self.get_ext_fullpath(ext.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        target.unlink(missing_ok=True)  # A running process may have it mapped.
        shutil.copy(ROOT / build / "libfaoc.so", target)


class AnyPythonWheel(bdist_wheel):
    """The library is loaded by ctypes, so one wheel serves every version of Python."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(
    version=VERSION,
    ext_modules=[Extension("faocd.libfaoc", sources=[])],
    cmdclass={"build_ext": BuildLibrary, "bdist_wheel": AnyPythonWheel},
    options={"build": {"build_base": "build/python"}},
)
