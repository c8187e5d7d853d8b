"""The package is tested from the checkout, on the library and programs that make has built."""

import os

import numpy as np
import pytest

from harness import ACE, BUILD, ROOT
from tests.e2e.conftest import ace_with, daemon, runtime_dir, spawn, start_daemon

__all__ = ["ace_with", "daemon", "runtime_dir", "spawn", "start_daemon"]

os.environ["FAOC_LIBRARY"] = str(BUILD / "libfaoc.so")
os.environ["PYTHONPATH"] = str(ROOT / "python")


@pytest.fixture
def planner():
    import faocd

    return faocd.Planner(ACE)


@pytest.fixture
def actions():
    """Forty steps for the paper's robot."""
    return np.random.default_rng(0).uniform(-1, 1, (40, 8, 2))


@pytest.fixture
def small_robot():
    """small_robot(**planner_keys) is a configuration with one joint that mirrors, one that not."""
    rates = {"max_velocity": 2, "max_acceleration": 20, "max_jerk": 600}
    joints = {
        "slide": {"min_position": -0.5, "max_position": 1.5, "mirror_sign": -1, **rates},
        "turn": {"min_position": -1, "max_position": 1, **rates},
    }
    return lambda **keys: {"planner": keys, "joint_limits": joints}


@pytest.fixture
def stepped_daemon(start_daemon, ace_with, tmp_path):
    """On an external clock, so that nothing depends on timing. It records to `run.rec`."""
    return start_daemon(ace_with("daemon: {clock: external}"), "--record", tmp_path / "run.rec")
