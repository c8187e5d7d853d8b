"""The manylinux wheel on a Debian that has only Python, and on the oldest glibc that it allows."""

import os
import re
import shlex
import shutil
import sys
import zipfile
from pathlib import Path

import pytest

from harness import BUILD, ROOT, faoc, run
from tests.docs.pages import as_script, blocks

SETUP_SECONDS = 1200
pytestmark = pytest.mark.timeout(2 * SETUP_SECONDS)

WHEEL = Path(os.environ["FAOC_WHEEL"])
SYSROOT = Path(os.environ["FAOC_SYSROOT"])
BARE_ROOT = BUILD / "bare-root"
ACTIONS = "1,0.3,-1,0.5,0.2,-1,1,1,-1,-1,0,0,0.7,0.1\n" * 40

# Nothing is mounted, and no network reached, outside these namespaces.
ENTER = """
mount -t proc proc "$1/proc"
mount -t tmpfs tmpfs "$1/dev/shm"
mount --bind "$2" "$1/mnt"
exec chroot --userspec=nobody:nogroup "$1" env -i -C /mnt HOME=/mnt \
    PATH=/mnt/venv/bin:/usr/bin:/bin bash -euo pipefail -c "$3"
"""

USE = """
import faocd
from faocd import sets
triangle = sets.Polytope([[-1, 0], [0, -1], [3, 4]], [0, 0, 12])
mapping = sets.Map(sets.Box([-1, -1], [1, 1]), triangle, "linear")
assert abs(mapping.inverse(mapping.forward([0.5, -1])) - [0.5, -1]).max() < 1e-9
with faocd.Daemon("panda") as daemon, daemon.client() as robot:
    robot.sync([0, 0, 0, -1, 0, 1, 0])
    robot.step([[1, 0]] * 7)
    robot.stop()
    print(robot.status().mode)
"""


def bootstrap():
    if not BARE_ROOT.exists():
        release = re.findall(r"VERSION_CODENAME=(\w+)", Path("/etc/os-release").read_text())[0]
        partial = BARE_ROOT.with_suffix(".partial")
        shutil.rmtree(partial, ignore_errors=True)
        command = "debootstrap", "--variant=minbase", "--include=python3", release, partial
        run(*command, timeout=SETUP_SECONDS)
        partial.rename(BARE_ROOT)


@pytest.fixture(scope="module")
def inside(tmp_path_factory):
    """inside(script) runs in the root, without privileges, once pip has installed the wheel."""
    bootstrap()
    home = tmp_path_factory.mktemp("home")
    home.chmod(0o777)

    def shell(script, **options):
        unshare = "unshare", "--mount", "--net", "--pid", "--fork", "--kill-child"
        command = *unshare, "sh", "-ec", ENTER, "sh", BARE_ROOT, home, script
        return run(*command, timeout=SETUP_SECONDS, **options).stdout

    version = shell("python3 --version").split()[1]
    download = "download", "--only-binary=:all:", "--python-version", version, "--dest", home
    run(sys.executable, "-m", "pip", *download, "pip", f"{WHEEL}[model,plot]", timeout=600)
    shell("python3 -m venv --without-pip venv")
    shell("python $(echo pip-*.whl)/pip install --no-compile --no-index -f . 'faocd[model,plot]'")
    return shell


def test_the_root_lacks_the_libraries(inside):
    known = inside("/sbin/ldconfig --print-cache")
    assert "libc.so.6" in known
    assert not re.search(r"lib(yaml|qhull|ev\.|sodium|lapack|blas|gfortran)", known)


def test_the_library_and_the_daemon(inside):
    assert inside(f"python -c {shlex.quote(USE)}") == "holding\n"


def test_the_tutorial(inside):
    assert "80 steps, 0 faults, holding" in inside(as_script(blocks("docs/guide/tutorial.md")))


def test_table_tennis_through_the_daemon(inside):
    lines = inside("python -m faocd.table_tennis play --count 2").splitlines()
    assert dict(map(str.split, lines))["violations"] == "0"


def test_setpoints_are_those_of_an_ordinary_build(inside):
    wanted = faoc("plan", "-c", "fr3", "-", stdin=ACTIONS).stdout
    assert inside("faoc plan -c fr3 -", stdin=ACTIONS) == wanted


def test_all_runs_on_the_oldest_glibc(tmp_path):
    """That release's Python is too old for the package, so its loader runs the binaries."""
    zipfile.ZipFile(WHEEL).extractall(tmp_path)
    (loader,) = SYSROOT.glob("lib/*/ld-2.*.so")
    assert f"manylinux_{loader.stem.removeprefix('ld-').replace('.', '_')}_" in WHEEL.name
    (scripts,) = tmp_path.glob("*.data/scripts")
    old = loader, "--library-path", loader.parent, "--preload", tmp_path / "faocd/libfaoc.so"
    planned = run(
        *old, scripts / "faoc", "plan", "-c", ROOT / "config/fr3.yaml", "-", stdin=ACTIONS
    )
    assert planned.stderr == ""
    assert planned.stdout == faoc("plan", "-c", "fr3", "-", stdin=ACTIONS).stdout
    assert run(*old, scripts / "faocd", "--version").stderr == ""


def test_each_bundled_library_has_its_licence():
    licences = " ".join(name for name in zipfile.ZipFile(WHEEL).namelist() if "licenses/" in name)
    for name in "blas", "ev", "expat", "gfortran", "lapacke", "qhull", "sodium", "yaml":
        assert f"bundled/lib{name}" in licences
