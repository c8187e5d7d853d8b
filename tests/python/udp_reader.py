"""A UDP receiver on loopback that stands in for a controlling faocd.Ring of two joints."""

import ctypes
import socket
from types import SimpleNamespace

import numpy as np

import faocd
from harness import BUILD, PATIENCE
from udp_arm import FAULT, VALID

DELAY = 4
ACK_SIZE = 1232


class UdpReader:
    def __init__(self):
        self._link = socket.socket(type=socket.SOCK_DGRAM)
        self._link.bind(("127.0.0.1", 0))
        self._link.settimeout(PATIENCE)
        self.settings = {"address": "127.0.0.1", "port": self._link.getsockname()[1]}
        self._library = library = ctypes.CDLL(BUILD / "libfaoc-client.so")
        library.faoc_receiver_create.restype = ctypes.c_void_p
        address = library.faoc_receiver_create(ctypes.c_size_t(2), ctypes.c_uint64(DELAY), None)
        self._handle = ctypes.c_void_p(address)
        self.fault = False

    def _call(self, name, *arguments):
        return getattr(self._library, f"faoc_receiver_{name}")(self._handle, *arguments)

    def open(self, directory):
        self._clock = faocd.Client(directory, command=False)
        return self

    def now(self):
        return self._clock.status().tick

    def close(self):
        self._clock.close()
        self._link.close()
        self._call("destroy")

    def report(self, tick, position, velocity, *, drives_on):
        self._call("report", drives_on, position.ctypes, velocity.ctypes)

    def read(self, tick):
        self._clock.advance(1)
        while True:
            datagram, daemon = self._link.recvfrom(1 << 16)
            self._call("feed", datagram, ctypes.c_size_t(len(datagram)), None)
            if not 0 < self._call("heard") < tick:  # It is 0 until the two have linked.
                break
        states, ack = np.empty((2, 3)), ctypes.create_string_buffer(ACK_SIZE)
        flags = self._call("next", states.ctypes)
        while size := self._call("acknowledge", ack):
            self._link.sendto(ack.raw[:size], daemon)
        self.fault = bool(flags & FAULT)
        setpoint = SimpleNamespace(position=states[:, 0], velocity=states[:, 1])
        return setpoint if flags & VALID else None
