"""A recording as a stream of events, read by libfaoc. See docs/reference/recording.md."""

import contextlib
import ctypes
import os
import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from . import _structs
from ._arguments import Array, FilePath
from ._connection import _describe
from ._handle import Handle
from ._library import lib
from ._record_structs import Preamble, RequestRecord, ScenePart, SetpointRun, StatusHead, TargetPart
from ._remote_scene import report_of_status
from .errors import FormatError
from .robot import Robot
from .shield import ShieldReport

MAGIC = b"FAOCREC\0"
ROBOT, CONFIG, PLAN_REQUEST, STATE, SETPOINT, NOTE, LOSS, END, TARGETS = range(1, 10)
CLOCK, MEASUREMENT, STATUS, SCENE, SHIELD = range(10, 15)
ACTION, WAYPOINT, MOVE, SERVO = 2, 3, 5, 7  # Kinds of plan.
DRIVES = ("unknown", "off", "on", "following")
ONLY_SETPOINTS = 1 << 23
WITH_VELOCITIES = 1
POSITIONS, VELOCITIES = 0, 1  # Kinds of target.
MAX_RUN_TICKS = 100


class Setpoints(NamedTuple):
    """One setpoint, which holds for `ticks` from `tick` on."""

    tick: int
    ticks: int
    plan: int
    state: Array  # (joints, 3)


class Request(NamedTuple):
    """What a plan was made from."""

    tick: int
    plan: int
    kind: int
    start_tick: int
    values: Array  # The action, waypoint or pose, flat.
    late: bool  # These two are as the daemon counts steps.
    replaces: bool


class Measurement(NamedTuple):
    tick: int  # At which it was measured.
    position: Array
    velocity: Array
    state: Array | None  # The whole of a client's state. None for a controller's report.


class Targets(NamedTuple):
    """One request of a chunk. It may have been refused, and so hold anything."""

    tick: int
    begins_chunk: bool
    ends_chunk: bool
    due: Array  # (rows,), in ticks
    position: Array  # (rows, joints); NaN for targets of another kind.
    velocity: Array  # NaN where none was given.


class Status(NamedTuple):
    tick: int
    fault: str = "none"
    message: str = ""
    stopped: bool = False
    drives: str = "unknown"


class Note(NamedTuple):
    tick: int
    priority: int  # As in syslog; 0 if it was not recorded.
    text: str


class SceneChange(NamedTuple):
    """The edits of one whole change. None of them needs a pose."""

    tick: int
    number: int  # Of the scene that it makes.
    flags: int  # RESET and CLEAR, which come before the edits.
    edits: list[_structs.SceneEdit]


class Shielded(NamedTuple):
    """What the shield did to a plan or, for plan 0, to the motion in a new scene."""

    tick: int
    plan: int
    report: ShieldReport


Event = Setpoints | Request | Measurement | Targets | Status | Note | SceneChange | Shielded


def _text(body: bytes) -> str:
    return body.partition(b"\0")[0].decode(errors="replace")


def _status_in(note: Note) -> Status | None:
    """Release 0.1 recorded its faults only as lines of the log."""
    if note.text.startswith("fault: "):
        return Status(note.tick, "unknown", note.text.removeprefix("fault: "))
    return Status(note.tick) if note.text == "the fault is cleared" else None


class Recording(contextlib.AbstractContextManager["Recording", None], Robot):
    """Iterating gives each event once, and ends without an error where a crash cut the file."""

    def __init__(self, path: FilePath) -> None:
        self.path = path
        self.complete = False  # The daemon closed the file. Known at its end, as is `lost`.
        self.lost = 0
        self.epoch = 0  # When tick 0 was due, in ns since 1970.
        self._has_clock = False
        self._step: Request | None = None  # The latest request, if it was a step.
        self._origin = 0.0  # The tick from which the latest chunk's times count,
        self._with_velocity: list[int] = []  # and its joints that have velocities.
        self._edits: list[_structs.SceneEdit] = []  # Of a change that is not yet whole.
        with Path(path).open("rb") as file:
            source = file.fileno(), os.fsencode(path)
            self._reader = Handle(
                lib.faoc_recording_open, *source, destroy=lib.faoc_recording_close
            )
            if file.seekable():  # Release 0.1 has no CLOCK, but began to record at about tick 0.
                preamble = os.pread(file.fileno(), ctypes.sizeof(Preamble), 0)
                self.epoch = Preamble.from_buffer_copy(preamble).start_time
        self._records = self._read()
        self._read_robot()

    def __exit__(self, *exception: object) -> None:
        self._reader.close()

    def _read(self) -> Iterator[_structs.Record]:
        pointer = ctypes.POINTER(_structs.Record)()
        while True:
            self._reader.call(lib.faoc_recording_next, ctypes.byref(pointer))
            if not pointer:
                return
            yield pointer.contents

    def _expect(self, kind: int) -> bytes:
        record = next(self._records, None)
        if not record or record.type != kind:
            raise FormatError(f"{self.path} has no setpoints: it ends before its configuration")
        return ctypes.string_at(record.body, record.size)

    def _read_robot(self) -> None:
        body = self._expect(ROBOT).ljust(ctypes.sizeof(_structs.Robot), b"\0")
        self._robot = _structs.Robot.from_buffer_copy(body)
        if not (0 < self._robot.joints <= _structs.MAX_JOINTS and self._robot.rate >= 1):
            raise FormatError(f"{self.path}: the description of the robot is malformed")
        self._description = _describe(self._robot)
        self.slowdown: int = self._robot.slowdown or 1
        self.config_text = _text(self._expect(CONFIG))

    def time_of(self, tick: float) -> int:
        """In ns since 1970. The epoch is settled before the first event."""
        return self.epoch + round(tick * 1e9 / self.rate)

    def __iter__(self) -> Iterator[Event]:
        parsers: dict[int, Callable[[_structs.Record, bytes], Event | None]] = {
            PLAN_REQUEST: self._request,
            STATE: self._state,
            SETPOINT: self._setpoints,
            NOTE: lambda record, body: Note(record.tick, record.priority, _text(body)),
            LOSS: self._loss,
            TARGETS: self._targets,
            CLOCK: self._clock,
            MEASUREMENT: self._measurement,
            STATUS: self._status,
            SCENE: self._scene,
            SHIELD: self._shield,
        }
        for record in self._records:
            self.complete |= record.type == END
            if not (parse := parsers.get(record.type)):
                continue
            try:
                event = parse(record, ctypes.string_at(record.body, record.size))
            except (struct.error, ValueError):
                raise FormatError(
                    f"{self.path}: the record of type {record.type} at tick {record.tick} is "
                    "malformed"
                ) from None
            if event:
                yield event
            if isinstance(event, Note) and not self._has_clock and (status := _status_in(event)):
                yield status

    def _clock(self, record: _structs.Record, body: bytes) -> None:
        (self.epoch,) = struct.unpack_from("<q", body)
        self._has_clock = True

    def _loss(self, record: _structs.Record, body: bytes) -> None:
        (self.lost,) = struct.unpack_from("<Q", body)

    def _setpoints(self, record: _structs.Record, body: bytes) -> Setpoints:
        run = SetpointRun.from_buffer_copy(body)
        if not 0 < run.count <= MAX_RUN_TICKS:
            raise ValueError(run.count)
        state = np.frombuffer(body, "<f8", 3 * self.joints, ctypes.sizeof(run))
        return Setpoints(record.tick, run.count, run.plan, state.reshape(-1, 3))

    def _request(self, record: _structs.Record, body: bytes) -> Request:
        head = RequestRecord.from_buffer_copy(body)
        kind, start = head.kind, head.start_tick
        values = np.frombuffer(
            body, "<f8", head.value_count, ctypes.sizeof(head) + 24 * self.joints
        )
        is_step, before = kind in (ACTION, WAYPOINT), self._step
        late = replaces = False
        if is_step and before:
            replaces = start == before.start_tick
            was_braking = head.parent == before.plan and head.last_rest_tick < start
            late = was_braking and start > before.start_tick + self.segment_ticks
        request = Request(record.tick, head.plan, kind, start, values, late, replaces)
        self._step = request if is_step else None
        return request

    def _state(self, record: _structs.Record, body: bytes) -> Measurement:
        (tick,) = struct.unpack_from("<Q", body)
        state = np.frombuffer(body, "<f8", self._robot.state_size, 8)
        position = state[self._robot.state_positions :][: self.joints]
        velocity = state[self._robot.state_velocities :][: self.joints]
        return Measurement(tick, position, velocity, state)

    def _measurement(self, record: _structs.Record, body: bytes) -> Measurement:
        (tick,) = struct.unpack_from("<Q", body)
        values = np.frombuffer(body, "<f8", 2 * self.joints, 8)
        return Measurement(tick, values[: self.joints], values[self.joints :], None)

    def _targets(self, record: _structs.Record, body: bytes) -> Targets | None:
        """They were sent in the policy's time, and are given in real time."""
        part = TargetPart.from_buffer_copy(body)
        if part.flags & ONLY_SETPOINTS:
            return None
        count, first, no_velocity = part.count, part.first, part.without_velocity
        joints, slowdown = self.joints, self.slowdown
        kind, values = part.flags >> 8 & 0xFF, part.flags >> 24 or joints
        width = 1 + values + (joints if part.flags & WITH_VELOCITIES else 0)
        rows = np.frombuffer(body, "<f8", count * width, ctypes.sizeof(part)).reshape(count, width)
        if first == 0:
            self._origin = record.tick + (part.base - part.now) * self.rate * slowdown
            self._with_velocity = [joint for joint in range(joints) if not no_velocity >> joint & 1]
        given, velocity = self._with_velocity, np.full((count, joints), np.nan)
        if part.flags & WITH_VELOCITIES:
            velocity[:, given] = rows[:, 1 + values :][:, given] / slowdown
        position = np.full((count, joints), np.nan)
        if kind == POSITIONS and values == joints:
            position = rows[:, 1 : 1 + joints]
        elif kind == VELOCITIES and values == joints:
            velocity = rows[:, 1 : 1 + joints] / slowdown
        with np.errstate(over="ignore"):
            due = self._origin + rows[:, 0] * self.rate * slowdown
        return Targets(
            record.tick, first == 0, first + count == part.total, due, position, velocity
        )

    def _status(self, record: _structs.Record, body: bytes) -> Status:
        head = StatusHead.from_buffer_copy(body)
        name, message = lib.faoc_fault_name(head.fault).decode(), _text(body[ctypes.sizeof(head) :])
        drives = DRIVES[head.drives if head.drives < len(DRIVES) else 0]
        return Status(record.tick, name, message, bool(head.stopped), drives)

    def _scene(self, record: _structs.Record, body: bytes) -> SceneChange | None:
        part = ScenePart.from_buffer_copy(body)
        if part.first == 0:
            self._edits = []
        if part.first != len(self._edits):
            return None
        self._edits += (_structs.SceneEdit * part.count).from_buffer_copy(body, ctypes.sizeof(part))
        if len(self._edits) != part.total:
            return None
        return SceneChange(record.tick, part.number, part.flags, self._edits)

    def _shield(self, record: _structs.Record, body: bytes) -> Shielded:
        (plan,) = struct.unpack_from("<Q", body)
        status = _structs.ShieldStatus.from_buffer_copy(body, 8)
        return Shielded(record.tick, plan, report_of_status(status))
