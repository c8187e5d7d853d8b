"""Runs the manual's examples as they are typed: a page in one shell, from top to bottom."""

import contextlib
import os
import signal
import sys
import tempfile
import textwrap
from pathlib import Path

import pytest
from pages import GUIDE, PAGES, Block, as_script, blocks, commands

from harness import BUILD, ROOT, Background

# These begin with the tutorial's files, which only the installed package has.
INSTALLED_PAGES = ["docs/guide/tutorial.md", "docs/guide/real-arm.md"]
RUNNABLE_PAGES = [
    "README.md",
    *(page for page in GUIDE if page not in INSTALLED_PAGES and any(commands(blocks(page)))),
    *(f"docs/reference/{name}.md" for name in ("protocol", "python", "sets", "table-tennis")),
    "python/faocd/table_tennis/simulation/README.md",
]


def make_clone(directory):
    """Makes `directory` look like a built clone, and returns the variables of a shell there."""
    for name in "config", "examples":
        (directory / name).symlink_to(ROOT / name)
    (directory / "build").symlink_to(BUILD)
    return {
        "PATH": f"{BUILD}:{Path(sys.executable).parent}:{os.environ['PATH']}",
        "PYTHONPATH": str(ROOT / "python"),
        "FAOC_LIBRARY": str(BUILD / "libfaoc.so"),
    }


def run_script(script, directory, variables):
    """Returns its standard output."""
    # Unlike `directory`, this one is short enough for a socket's address.
    with tempfile.TemporaryDirectory(prefix="faoc-") as temporary:
        environment = {
            **os.environ,
            **variables,
            # An example that forgets to choose a directory must not reach this machine's daemon.
            "FAOC_RUNTIME_DIR": f"{temporary}/unset",
            "TMPDIR": temporary,
            # Compiling NumPy and Matplotlib for each example would take most of the time.
            "PYTHONDONTWRITEBYTECODE": "",
            "PYTHONPYCACHEPREFIX": str(BUILD / "pycache"),
        }
        shell = Background(
            ["bash", "-euo", "pipefail", "-c", script],
            directory / "shell",
            cwd=directory,
            env=environment,
            start_new_session=True,
        )
        try:
            status = shell.process.wait()
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(shell.process.pid, signal.SIGKILL)
            print(shell.stdout, shell.stderr, sep="\n")
    assert status == 0, shell.stderr
    return shell.stdout


def run_blocks(page_blocks, directory, variables=None):
    page_blocks = list(page_blocks)
    output = run_script(as_script(page_blocks), directory, variables or make_clone(directory))
    for block in page_blocks:
        if block.language == "text" and not block.mark:
            assert block.code in output, f"{block.place}: the examples do not print this"


@pytest.mark.parametrize("page", RUNNABLE_PAGES)
def test_examples_run(page, tmp_path):
    run_blocks(blocks(page), tmp_path)


@pytest.mark.parametrize("page", INSTALLED_PAGES)
def test_examples_need_only_the_installed_package(page, tmp_path):
    """`make installed-wheel` has installed it."""
    variables = {
        "PATH": f"{BUILD}/installed/bin:{os.defpath}",
        "PYTHONPATH": "",
        "FAOC_LIBRARY": "",
    }
    run_blocks(blocks(page), tmp_path, variables)


@pytest.mark.parametrize(
    "change",
    [
        {"language": "sh", "code": "false\ntrue\n"},
        {"language": "sh", "code": "false && true\n"},
        {"language": "python", "code": "undefined\n"},
        {"language": "text", "code": "never printed\n"},
        {"language": "c"},
    ],
)
def test_a_broken_example_fails(change, tmp_path):
    good = Block("page:1", "sh", "true\n", None, None)
    with pytest.raises(AssertionError, match="page:1"):
        run_blocks([good._replace(**change), good], tmp_path)


def test_excerpts_match_their_files():
    excerpts = [block for page in PAGES for block in blocks(page) if block.mark == "excerpt"]
    assert excerpts
    for block in excerpts:
        source = (ROOT / block.detail).read_text()
        indented = (textwrap.indent(block.code, " " * width) for width in (0, 4, 8))
        assert any(code in source for code in indented), f"{block.place} differs from the file"
