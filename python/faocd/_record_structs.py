"""The structures in a recording. A test compares each layout with that of record/format.h."""

from ctypes import Structure, c_char, c_double, c_int64, c_uint32, c_uint64

from ._structs import _all


class Preamble(Structure):
    _fields_ = (
        ("magic", c_char * 8),
        *_all(c_uint32, "version slot_count"),
        ("start_time", c_int64),
        ("program_version", c_char * 24),
    )


class RequestRecord(Structure):
    _fields_ = (
        *_all(c_uint64, "plan parent start_tick last_rest_tick source offset"),
        *_all(c_uint32, "kind flags joints value_count"),
    )


class SetpointRun(Structure):
    """Up to its states, of which there is one for each joint."""

    _fields_ = _all(c_uint64, "plan count")


class TargetPart(Structure):
    _fields_ = (
        ("number", c_uint64),
        *_all(c_double, "now base"),
        *_all(c_uint32, "flags count total first"),
        ("without_velocity", c_uint64),
        ("smoothing", c_double),
    )


class ScenePart(Structure):
    _fields_ = (("number", c_uint64), *_all(c_uint32, "flags count total first"))


class StatusHead(Structure):
    _fields_ = _all(c_uint32, "fault stopped drives reserved")
