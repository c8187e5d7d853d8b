"""Each release's UDP receiver, against this build's daemon on an external clock."""

import ctypes
import ctypes.util
import socket

import numpy as np
import pytest

import wire
from harness import PATIENCE, wait_until
from setpoints import read_setpoints
from tests.compat.outputs import HARDWARE, ROBOT, patched
from tests.compat.releases import since
from tests.compat.test_clients import assert_moves_within_limits
from udp_arm import VALID, write_key

POSE = [0.25, 0]
ACK_SIZE = 1232
DRIVES_ON = 1


class Receiver:
    """The release's receiver, fed from `link`, on an arm of two joints that follows perfectly."""

    DELAY = 4  # Ticks. With none, a tick would be played before all its datagrams have come.

    def __init__(self, release, link, version, key):
        self._link, self._version, self._daemon = link, version, None
        self._library = library = ctypes.CDLL(release.tree / "clients" / "libfaoc-client.so.0")
        library.faoc_receiver_create.restype = ctypes.c_void_p
        library.faoc_receiver_heard.restype = library.faoc_receiver_tick.restype = ctypes.c_uint64
        address = library.faoc_receiver_create(
            ctypes.c_size_t(2), ctypes.c_uint64(self.DELAY), None
        )
        self._handle = ctypes.c_void_p(address)
        self._states = (ctypes.c_double * 6)(POSE[0], 0, 0, POSE[1], 0, 0)
        self._on = False
        if key:
            blake2b = ctypes.CDLL(ctypes.util.find_library("sodium")).crypto_generichash
            assert self._call("load_key", bytes(key), blake2b, None) == 0

    def _call(self, name, *arguments):
        return getattr(self._library, f"faoc_receiver_{name}")(self._handle, *arguments)

    def _feed(self):
        datagram, self._daemon = self._link.recvfrom(1 << 16)
        assert self._call("feed", datagram, ctypes.c_size_t(len(datagram)), None) == 0

    def read(self, tick):
        """Waits for the daemon's tick, and returns any delayed setpoint as a row of the CSV."""
        self._feed()
        while 0 < self._call("heard") < tick:  # It is 0 until version 2 has linked.
            self._feed()
        if self._version == 2:
            measured = [(ctypes.c_double * 2)(*self._states[first::3]) for first in (0, 1)]
            self._call("report", DRIVES_ON * self._on, *measured)
        states = (ctypes.c_double * 6)()
        self._on = bool(self._call("next", states) & VALID)
        ack = ctypes.create_string_buffer(ACK_SIZE)
        while self._version == 2 and (size := self._call("acknowledge", ack)):
            self._link.sendto(ack.raw[:size], self._daemon)
        if not self._on:
            return None
        self._states = states
        return [self._call("tick") / 1000, *states]


@pytest.fixture
def assert_receives_the_stream(release, start_daemon, spawn, tmp_path):
    def check(link, version, key=None, **settings):
        link.bind(("127.0.0.1", 0))
        link.settimeout(PATIENCE)
        udp = {"address": "127.0.0.1", "port": link.getsockname()[1]}
        udp |= {"key_file": str(key)} if key else {"version": 2} if version == 2 else {}
        config = patched(ROBOT, tmp_path / "robot.yaml", daemon={"udp": udp, **settings})
        daemon, receiver = start_daemon(config), Receiver(release, link, version, key)
        listener = spawn(*daemon.command("listen"))
        wait_until(lambda: listener.stdout, "the listener")
        with wire.Connection(daemon.directory) as client:

            def play_tick():
                return receiver.read(client.do(wire.ADVANCE, argument=1).tick)

            client.do(wire.HELLO, flags=wire.COMMAND)
            if not settings:
                client.do(wire.SYNC, POSE)
            for _ in range(100):
                play_tick()
            rows = []
            for count in range(600):
                if count in range(16, 200, 32):
                    client.do(wire.STEP, [1, -0.5, -1, count / 200])
                rows.append(play_tick())
        assert None not in rows
        assert daemon.status()["fault"] == "none"
        assert daemon.stop() == listener.wait() == 0
        streamed = read_setpoints(listener.stdout)
        received = dict(zip(streamed, np.transpose(rows), strict=True))
        assert_moves_within_limits(received, config)
        played = np.isin(streamed["time"], received["time"])
        np.testing.assert_array_equal(rows, np.transpose([*streamed.values()])[played])

    with socket.socket(type=socket.SOCK_DGRAM) as link:
        yield lambda *arguments, **settings: check(link, *arguments, **settings)


def test_version_1(assert_receives_the_stream):
    assert_receives_the_stream(1)


@since("0.2.0")
def test_version_2(assert_receives_the_stream):
    assert_receives_the_stream(2)


@since("0.2.0")
def test_version_2_with_a_key_on_hardware(assert_receives_the_stream, tmp_path):
    assert_receives_the_stream(2, write_key(tmp_path / "key"), **HARDWARE)
