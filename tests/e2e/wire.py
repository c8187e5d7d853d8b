"""A client and a reader of recordings that use no library: only what docs/ says of the bytes."""

import socket
import struct
import zlib
from collections import namedtuple
from pathlib import Path

from harness import PATIENCE

HELLO, STEP, MEASURE, MOVE, SYNC, STOP, CLEAR, RELEASE, WAIT, ADVANCE, STATUS = range(1, 12)
COMMAND = QUEUE = 1
WAYPOINT = 2
NEAREST = 4
REST = 3
AT_REST = 4

Reply = namedtuple("Reply", "version type refusal sequence tick body")
Motion = namedtuple("Motion", "plan start_tick end_tick rest_tick due_tick due_time flags end")
Setpoint = namedtuple("Setpoint", "tick skipped plan flags states")
Record = namedtuple("Record", "type tick body")


def request_bytes(kind, sequence, values=(), state=(), flags=0, argument=0, version=1):
    head = struct.pack(
        "<HHIQQQII", version, kind, flags, sequence, argument, 0, len(values), len(state)
    )
    return head + struct.pack(f"<{len(values) + len(state)}d", *values, *state)


class Connection:
    def __init__(self, directory, name="control.sock"):
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self.socket.settimeout(PATIENCE)
        self.socket.connect(str(directory / name))
        self.sequence = 0

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()

    def receive(self):
        data = self.socket.recv(65536)
        return Reply(*struct.unpack_from("<HHIQQ", data), data[24:]) if data else None

    def send(self, kind, *numbers, **fields):
        self.sequence += 1
        self.socket.send(request_bytes(kind, self.sequence, *numbers, **fields))

    def ask(self, kind, *numbers, **fields):
        self.send(kind, *numbers, **fields)
        return self.receive()

    def do(self, kind, *numbers, **fields):
        reply = self.ask(kind, *numbers, **fields)
        assert (reply.refusal, reply.type, reply.sequence) == (0, kind, self.sequence), reply.body
        return reply

    def motion(self, kind, *numbers, **fields):
        body = self.do(kind, *numbers, **fields).body
        return Motion(
            *struct.unpack_from("<5QqI", body), list(struct.iter_unpack("<3d", body[64:]))
        )

    def take_command(self, pose):
        self.do(HELLO, flags=COMMAND)
        self.do(SYNC, pose)

    def setpoint(self):
        body = self.receive().body
        return Setpoint(
            *struct.unpack_from("<3QI", body), list(struct.iter_unpack("<3d", body[32:]))
        )


def read_records(path):
    data = Path(path).read_bytes()
    assert struct.unpack_from("<8sI", data) == (b"FAOCREC\0", 1)
    offset = 48
    while offset + 24 <= len(data):
        checksum, size, kind, _, tick = struct.unpack_from("<4IQ", data, offset)
        end = offset + 24 + size
        if end > len(data):
            return
        assert zlib.crc32(data[offset + 4 : end]) == checksum
        yield Record(kind, tick, data[offset + 24 : end])
        offset = end
