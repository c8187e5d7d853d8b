"""A copy of the source, in which one file at a time is changed and test programs are run."""

import os
import resource
import shutil
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
COPIED = (
    "Makefile",
    "*/*.mk",
    "pyproject.toml",
    "scripts/packages*",
    "scripts/embed-robots",
    "config/*.yaml",
    "[!.]*/**/*.[ch]",
)
# Without symbols, linking is quicker, and equal code gives equal programs.
MAKE = (
    "make",
    "--silent",
    "--no-builtin-rules",
    "BUILD=build",
    "AR=ar --thin",
    "LDFLAGS=-s -Wl,--build-id=none",
)
ENVIRONMENT = {
    "CMOCKA_TEST_ABORT": "1",
    # Freed memory is used again, or a third of the tests' time goes on page faults.
    "GLIBC_TUNABLES": "glibc.malloc.mmap_max=0:glibc.malloc.trim_threshold=1000000000",
}
MAX_CPU_SECONDS = 120
# A test that blocks uses no CPU time. One on a loaded machine must not be taken for it.
WALL_SECONDS_PER_CPU_SECOND = 30


class Result(Enum):
    PASSED = "passed"
    FAILED = "failed"
    TIMED_OUT = "timed out"


class BuildError(Exception):
    pass


def write_if_changed(target: Path, content: bytes) -> None:
    """Leaves an equal file alone, so that make rebuilds only what changed."""
    if not target.exists() or target.read_bytes() != content:
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content)


class SourceCopy:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        names = {
            source.relative_to(ROOT)
            for pattern in COPIED
            for source in ROOT.glob(pattern)
            if source.relative_to(ROOT).parts[0] != "build" and self.folder not in source.parents
        }
        for name in names:
            write_if_changed(self.folder / name, (ROOT / name).read_bytes())
            shutil.copymode(ROOT / name, self.folder / name)
        for pattern in COPIED:
            for path in list(self.folder.glob(pattern)):
                name = path.relative_to(self.folder)
                if name.parts[0] != "build" and name not in names:
                    path.unlink()

    def read(self, file: str) -> str:
        return (self.folder / file).read_text()

    @contextmanager
    def changed(self, file: str, text: str) -> Iterator[None]:
        original = self.read(file)
        (self.folder / file).write_text(text)
        try:
            yield
        finally:
            (self.folder / file).write_text(original)

    def build(self, target: str) -> Path:
        """`target` is a path in the build folder."""
        command = [*MAKE, f"build/{target}"]
        made = subprocess.run(
            command, cwd=self.folder, close_fds=False, capture_output=True, text=True
        )
        if made.returncode:
            raise BuildError(f"{made.stderr}cannot build {target}")
        return self.folder / "build" / target

    def run(self, program: Path, cpu_seconds: int = MAX_CPU_SECONDS) -> Result:
        """Runs a test program up to its first failure."""

        def set_limits() -> None:
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_CPU, (cpu_seconds, cpu_seconds + 1))

        try:
            status = subprocess.run(
                [program],
                cwd=self.folder,
                env=os.environ | ENVIRONMENT,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                preexec_fn=set_limits,
                timeout=cpu_seconds * WALL_SECONDS_PER_CPU_SECOND,
            ).returncode
        except subprocess.TimeoutExpired:
            return Result.TIMED_OUT
        if status == -signal.SIGXCPU:
            return Result.TIMED_OUT
        return Result.FAILED if status else Result.PASSED
