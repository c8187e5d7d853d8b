"""Exports a recording to MCAP, for Foxglove and PlotJuggler. See docs/reference/recording.md.

Also a program: python -m faocd.mcap RECORDING OUT.mcap
"""

import json
import syslog
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

try:
    from mcap.writer import Writer
except ImportError as missing:
    raise ImportError("faocd.mcap needs the extra 'mcap': pip install mcap") from missing

from .. import __version__, _recording
from .._arguments import FilePath
from .._due_targets import Target, with_due_targets
from .._recording import Event, Measurement, Note, Recording, Request, Setpoints, Status
from ..errors import ArgumentError, FormatError
from ._messages import Value, field_names, types_by_topic

__all__ = ["Summary", "export"]

ROS_INFO = 20
ROS_LEVELS = {syslog.LOG_CRIT: 50, syslog.LOG_ERR: 40, syslog.LOG_WARNING: 30}


@dataclass(frozen=True)
class Summary:
    messages: dict[str, int]  # On each topic.
    complete: bool  # False if the recording was cut short, or is still being written.
    lost: int  # Records that the recorder dropped.


class _Exporter:
    def __init__(self, recording: Recording, file: BinaryIO) -> None:
        self._recording = recording
        self._types = types_by_topic(recording.action_shape[1])
        self._fields = field_names(recording.joint_names)
        self._channels: dict[str, int] = {}
        self.counts: Counter[str] = Counter()
        self._writer = Writer(file)
        self._writer.start(library=f"faocd {__version__}")
        names = dict(zip(self._fields, recording.joint_names, strict=True))
        metadata = {
            "fingerprint": recording.fingerprint,
            "rate": repr(recording.rate),
            "joint_names": json.dumps(names),
            "configuration": recording.config_text,
        }
        self._writer.add_metadata("faocd", metadata)

    def _channel(self, topic: str) -> int:
        """A topic is made with its first message, so that none is empty."""
        if topic not in self._channels:
            kind = self._types[topic]
            definition = kind.definition(self._fields).encode()
            schema = self._writer.register_schema(kind.name, "ros2msg", definition)
            self._channels[topic] = self._writer.register_channel(f"/faocd/{topic}", "cdr", schema)
        return self._channels[topic]

    def _write(self, topic: str, tick: float, *values: Value) -> None:
        time = self._recording.time_of(tick)
        self._writer.add_message(
            self._channel(topic), time, self._types[topic].encode(values), time
        )
        self.counts[topic] += 1

    def _write_status(self, status: Status) -> None:
        fault = status.fault != "none", status.fault, status.message
        self._write("status", status.tick, *fault, status.stopped, status.drives)

    def _write_request(self, request: Request) -> None:
        tick, plan, kind, start_tick, values, late, replaces = request
        if kind == _recording.MOVE:
            self._write("move", tick, plan, start_tick, values)
        elif kind in (_recording.ACTION, _recording.WAYPOINT):
            topic = "action" if kind == _recording.ACTION else "waypoint"
            columns = values.reshape(self._recording.joints, -1).T
            self._write(topic, tick, plan, start_tick, late, replaces, *columns)

    def add(self, event: Event | Target) -> None:
        if not self.counts and not isinstance(event, Status):
            self._write_status(Status(int(event.tick)))
        match event:
            case Setpoints(first, ticks, plan, state):
                columns = tuple(state.T)
                for tick in range(first, first + ticks):
                    self._write("setpoint", tick, tick, plan, *columns)
            case Measurement(tick, position, velocity, whole):
                if whole is None:
                    self._write("measurement", tick, tick, position, velocity)
                else:
                    self._write("state", tick, tick, position, velocity, whole)
            case Request():
                self._write_request(event)
            case Target():
                self._write("target", *event)
            case Status():
                self._write_status(event)
            case Note(tick, priority, text):
                stamp, level = self._recording.time_of(tick), ROS_LEVELS.get(priority, ROS_INFO)
                self._write("log", tick, stamp, level, "faocd", text, "", "", 0)

    def finish(self) -> None:
        self._writer.finish()  # type: ignore[no-untyped-call]


def _is_recording(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_recording.MAGIC)) == _recording.MAGIC


def export(recording: FilePath, output: FilePath) -> Summary:
    """Writes `output`, which is replaced unless it is a recording.

    A damaged record raises FormatError. The output is then a whole file of all that came before.
    """
    if _is_recording(Path(output)):
        raise ArgumentError(f"{output} is a recording, and will not be overwritten")
    with Recording(recording) as source, Path(output).open("wb") as file:
        exporter = _Exporter(source, file)
        try:
            for event in with_due_targets(source):
                exporter.add(event)
        except FormatError as damage:
            exporter.finish()
            raise FormatError(f"{damage}; {output} has all that came before it") from None
        exporter.finish()
    messages = {f"/faocd/{topic}": count for topic, count in exporter.counts.items()}
    return Summary(messages, source.complete, source.lost)
