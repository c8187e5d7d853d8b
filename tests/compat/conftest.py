"""A test that takes `release` runs for each, unless releases.py has marked it otherwise."""

import os

import pytest

from tests.compat.releases import VERSIONS, Release
from tests.e2e.conftest import runtime_dir, spawn, start_daemon

__all__ = ["runtime_dir", "spawn", "start_daemon"]


@pytest.fixture(params=VERSIONS)
def release(request):
    found = Release(request.param)
    if not (found.tree / "clients" / "ready").exists():
        reason = (
            f"{found.version} is not built: run `make compat-test` in a clone with full history"
        )
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    return found
