"""A controller with the library of 0.2.0, which knows neither grippers nor the release."""

import ctypes
from types import SimpleNamespace

import numpy as np
import pytest

from harness import BUILD
from tests.compat.releases import since
from udp_arm import FAULT, VALID


class Ring:
    """As much of faocd.Ring as the arm uses."""

    def __init__(self, release, directory):
        self._library = ctypes.CDLL(release.tree / "clients" / "libfaoc-client.so.0")
        self._library.faoc_ring_open.restype = ctypes.c_void_p
        self._handle = ctypes.c_void_p(self._library.faoc_ring_open(bytes(directory), 1, None))
        assert self._handle
        self.fault = False

    def _call(self, name, *arguments):
        return getattr(self._library, f"faoc_ring_{name}")(self._handle, *arguments)

    def now(self):
        return self._call("now")

    def close(self):
        self._call("close")

    def report(self, tick, position, velocity, *, drives_on):
        self._call("report", ctypes.c_uint64(tick), drives_on, position.ctypes, velocity.ctypes)

    def read(self, tick):
        states = np.empty((2, 3))
        flags = self._call("read", ctypes.c_uint64(tick), states.ctypes)
        self.fault = bool(flags & FAULT)
        setpoint = SimpleNamespace(position=states[:, 0], velocity=states[:, 1])
        return setpoint if flags & VALID else None


@pytest.fixture
def crashed(release, monkeypatch):
    """The jaw holds a part, and the elbow has just hit something."""
    monkeypatch.setenv("FAOC_LIBRARY", str(BUILD / "libfaoc.so"))
    from tests.python import ideal_arm  # The package loads its library as it is imported.

    config = ideal_arm.robot(tracking={"on_fault": "release"})
    with ideal_arm.running(config, lambda directory: Ring(release, directory)) as arm:
        arm.floor[:] = 0.4, 0.03
        arm.servo([0.5, 0])
        arm.client.servo([-1, 0], wait=False)
        while not arm.ring.fault:
            arm.run(1)
        assert "joint elbow" in arm.status.fault_message
        yield arm


@since("0.2.0")
def test_one_that_ignores_the_fault_gets_a_stop_and_no_jump(crashed):
    before = [setpoint.position for setpoint in crashed.sent[-2:]]
    sent = np.vstack([*before, crashed.run(600)])
    assert len(sent) == 602
    assert np.abs(np.diff(sent[:, 0], 2)).max() <= crashed.client.limits.max_acceleration[0] * 1e-6
    crashed.client.sync(wait=False)
    assert crashed.run(1000)[-1] == pytest.approx([0.4, 0], abs=1e-4)
    crashed.client.clear()
    assert "the drives still follow" in crashed.daemon.log


@since("0.2.0")
def test_one_that_reports_its_drives_off_starts_where_the_arm_and_the_jaw_are(crashed):
    crashed.run(1, on=False)
    assert set(map(tuple, crashed.run(600))) == {(0.4, 0.03)}
    crashed.client.clear()
