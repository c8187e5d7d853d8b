"""The structures of include/faoc/. A test compares each layout with the compiler's."""

from ctypes import (
    Structure,
    c_char,
    c_double,
    c_float,
    c_int,
    c_int32,
    c_int64,
    c_size_t,
    c_uint16,
    c_uint32,
    c_uint64,
)
from ctypes import c_void_p as pointer
from typing import Any

MAX_JOINTS = 64
SCENE_NAME_SIZE = 64
States = c_double * 3 * MAX_JOINTS


def _all(kind: type, names: str) -> tuple[tuple[str, Any], ...]:
    return tuple((name, kind) for name in names.split())


class Error(Structure):
    _fields_ = (("status", c_int), ("message", c_char * 1020))


class Grid(Structure):
    _fields_ = (("rate", c_double), ("interval_ticks", c_uint64))


class Samples(Structure):
    _fields_ = _all(pointer, "position velocity acceleration")


class Batch(Structure):
    _fields_ = (
        ("robots", c_size_t),
        *_all(pointer, "states samples outcomes scenes reports"),
        ("reserved", c_uint64 * 6),
    )


class SceneEdit(Structure):
    _fields_ = (
        *_all(c_uint16, "kind shape"),
        ("flags", c_uint32),
        *_all(c_char * SCENE_NAME_SIZE, "name link"),
        ("position", c_double * 3),
        ("orientation", c_double * 4),
        ("size", c_double * 3),
        *_all(c_double, "margin mass"),
    )


class Clearance(Structure):
    _fields_ = (*_all(c_double, "distance margin"), ("parts", c_int32 * 2))


class ShieldReport(Structure):
    _fields_ = (
        ("scene", c_uint64),
        *_all(c_uint32, "flags checks"),
        *_all(c_double, "change deviation"),
        ("blocked_by", c_int32 * 2),
        ("nearest", Clearance),
    )


class Chunk(Structure):
    _fields_ = (
        ("count", c_size_t),
        *_all(pointer, "times positions velocities"),
        ("without_velocity", c_uint64),
    )


class PathProgress(Structure):
    _fields_ = (*_all(c_double, "time duration rate speed"), *_all(c_uint32, "state reserved"))


class Departure(Structure):
    _fields_ = (*_all(c_double, "error time"), *_all(c_uint32, "joint reserved"))


class Joint(Structure):
    _fields_ = (
        ("name", c_char * 64),
        *_all(c_double, "min_position max_position max_velocity max_acceleration max_jerk"),
        *_all(c_double, "mid_range home"),
        *_all(c_uint32, "flags reserved"),
    )


class Robot(Structure):
    _fields_ = (
        ("fingerprint", c_uint64),
        ("rate", c_double),
        *_all(c_uint32, "joints action_size interval_ticks intervals state_size"),
        *_all(c_uint32, "state_positions state_velocities lead_ticks flags slowdown"),
        ("reserved", c_uint32 * 2),
        ("joint", Joint * MAX_JOINTS),
    )


class Step(Structure):
    _fields_ = (
        ("action", pointer),
        ("action_size", c_size_t),
        ("state", pointer),
        ("state_size", c_size_t),
        *_all(c_uint64, "measured_tick latest_start"),
        ("flags", c_uint32),
        ("reserved", c_uint32 * 3),
    )


class Targets(Structure):
    _fields_ = (
        ("count", c_size_t),
        *_all(pointer, "times positions velocities"),
        *_all(c_uint64, "without_velocity tick"),
        ("state", pointer),
        ("state_size", c_size_t),
        ("measured_tick", c_uint64),
        *_all(c_uint16, "kind width"),
        ("flags", c_uint32),
        ("reserved", c_uint64 * 2),
    )


class Motion(Structure):
    _fields_ = (
        *_all(c_uint64, "plan start_tick end_tick rest_tick due_tick"),
        ("due_time", c_int64),
        *_all(c_uint32, "flags joints"),
        *_all(c_float, "tool_distance tool_angle"),
        ("end", States),
    )


class Setpoint(Structure):
    _fields_ = (
        *_all(c_uint64, "tick skipped plan"),
        *_all(c_uint32, "flags joints"),
        ("state", States),
    )


class Histogram(Structure):
    _fields_ = (*_all(c_uint64, "count max"), ("buckets", c_uint64 * 384))


class Counters(Structure):
    _fields_ = (
        *_all(c_uint64, "steps late replaced refused missed fallbacks faults races setpoints"),
        *_all(c_uint64, "late_ticks listener_gaps udp_errors records_lost chunks clamped_targets"),
        *_all(c_uint64, "shield_changed shield_braked shield_deferred shield_cuts shield_unproven"),
        ("reserved", c_uint64 * 4),
    )


class ShieldStatus(Structure):
    _fields_ = (
        ("scene", c_uint64),
        *_all(c_uint32, "flags checks"),
        *_all(c_double, "change deviation clearance margin"),
        ("reserved", c_uint64 * 4),
        *_all(c_char * SCENE_NAME_SIZE * 2, "nearest blocked_by"),
    )


class SceneInfo(Structure):
    _fields_ = (
        *_all(c_uint64, "number hash"),
        ("margin", c_double),
        *_all(c_uint32, "edits obstacles"),
        ("reserved", c_uint64 * 2),
    )


class Report(Structure):
    _fields_ = (
        ("tick", c_uint64),
        *_all(c_uint32, "mode fault flags commander clients listeners"),
        *_all(c_uint64, "controller_tick controller_plan"),
        *_all(c_float, "tool_distance tool_angle"),
        ("reserved", c_uint64),
        ("counters", Counters),
        ("fault_message", c_char * 256),
        *_all(Histogram, "planning_time tick_lateness"),
        ("setpoint", States),
    )


class Record(Structure):
    _fields_ = (
        *_all(c_uint32, "type size"),
        ("tick", c_uint64),
        ("body", pointer),
        ("priority", c_uint32),
    )


class Implicit(Structure):
    _fields_ = (
        *_all(c_size_t, "size dimension lifted_dimension rows"),
        *_all(pointer, "normals bounds"),
        ("equalities", c_size_t),
        *_all(pointer, "equality_normals equality_values projection offset"),
        ("interior", c_int),
    )


class MpcProblem(Structure):
    _fields_ = (
        *_all(c_size_t, "size states inputs outputs horizon"),
        *_all(pointer, "a b c stage_set terminal_set initial_set"),
        *_all(pointer, "state_weight input_weight terminal_weight"),
        *_all(c_int, "direction interior"),
    )
