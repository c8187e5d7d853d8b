"""The records of a daemon's recording. docs/recording.md has the bytes."""

import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from .errors import FormatError

MAGIC = b"FAOCREC\0"
VERSION = 1
MAX_RECORD_SIZE = 1 << 24
CONFIG, ORDER, SETPOINT = 2, 3, 5
STEP_KINDS = (2, 3)  # Of an order: an action, and a waypoint.

PREAMBLE = struct.Struct("<8sI36x")
HEAD = struct.Struct("<3I4xQ")  # checksum, size, type, tick
ORDER_HEAD = struct.Struct("<Q8xQ24xI")  # plan, start tick, kind
RUN_HEAD = struct.Struct("<2Q")  # plan, ticks


def _only_zeros_follow(file: BinaryIO) -> bool:
    return not any(block.strip(b"\0") for block in iter(lambda: file.read(1 << 16), b""))


def records(file: BinaryIO) -> Iterator[tuple[int, int, bytes]]:
    """The type, tick and body of each. They end without an error where a crash cut the file."""
    preamble = file.read(PREAMBLE.size)
    if len(preamble) < PREAMBLE.size or not preamble.startswith(MAGIC):
        raise FormatError(f"{file.name} is not a faocd recording")
    if (version := PREAMBLE.unpack(preamble)[1]) != VERSION:
        raise FormatError(f"{file.name} has format version {version}; this package reads {VERSION}")
    offset = PREAMBLE.size
    while len(head := file.read(HEAD.size)) == HEAD.size:
        checksum, size, kind, tick = HEAD.unpack(head)
        body = file.read(size) if size <= MAX_RECORD_SIZE else b""
        if len(body) < size <= MAX_RECORD_SIZE:
            return
        if zlib.crc32(head[4:] + body) != checksum:
            if (head + body)[-1] == 0 and _only_zeros_follow(file):
                return
            raise FormatError(f"{file.name}: the record at byte {offset} is damaged")
        yield kind, tick, body
        offset += HEAD.size + size
