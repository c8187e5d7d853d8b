"""Loads libfaoc and declares its calls. ctypes releases the GIL for the length of each."""

import ctypes
import os
from ctypes import c_bool, c_int, c_int32, c_int64, c_uint, c_uint64
from ctypes import c_char_p as text
from ctypes import c_double as double
from ctypes import c_size_t as size
from ctypes import c_void_p as ptr
from pathlib import Path
from typing import Any

from ._structs import Grid

DEBIAN_PACKAGES = {
    "libyaml": "libyaml-0-2",
    "libqhull_r": "libqhull-r8.0",
    "liblapacke": "liblapacke",
}

# The result, then the arguments, of each call without its prefix "faoc_".
SIGNATURES: dict[str, tuple[Any, ...]] = {
    "version": (text,),
    "config_load": (ptr, text, ptr),
    "config_parse": (ptr, text, size, text, ptr),
    "config_patch": (ptr, ptr, text, ptr),
    "config_shipped_name": (text, size),
    "config_destroy": (None, ptr),
    "config_text": (text, ptr),
    "planner_create": (ptr, ptr, ptr),
    "planner_clone": (ptr, ptr, ptr),
    "planner_destroy": (None, ptr),
    "planner_joints": (size, ptr),
    "planner_joint_name": (text, ptr, size),
    "planner_action_size": (size, ptr),
    "planner_segment_ticks": (size, ptr),
    "planner_grid": (Grid, ptr),
    "planner_fingerprint": (c_uint64, ptr),
    "planner_fallbacks": (c_uint64, ptr),
    "planner_joint_figure": (double, ptr, size, c_int),
    "planner_facets": (size, ptr, size, ptr, size),
    "planner_reset": (c_int, ptr, ptr, ptr),
    "planner_state": (ptr, ptr),
    "planner_step": (c_int, ptr, ptr, ptr, ptr),
    "planner_step_each": (c_int, ptr, ptr, ptr, ptr),
    "planner_step_batch": (c_int, ptr, size, ptr, ptr, ptr, ptr),
    "planner_step_to": (c_int, ptr, ptr, c_uint, ptr, ptr),
    "planner_invert": (c_int, ptr, ptr, c_uint, ptr, ptr, ptr),
    "planner_polygon": (c_int, ptr, size, ptr, ptr, size, ptr, ptr),
    "planner_mirror_states": (None, ptr, size, ptr),
    "planner_mirror_waypoints": (None, ptr, size, ptr),
    "planner_mirror_actions": (None, ptr, size, ptr),
    "planner_plan_stop": (c_int, ptr, ptr, ptr, ptr),
    "planner_plan_move": (c_int, ptr, ptr, ptr, ptr, ptr),
    "planner_servo": (c_int, ptr, ptr, double, ptr, ptr),
    "planner_servo_each": (c_int, ptr, ptr, ptr, ptr, ptr, ptr),
    "planner_is_shielded": (c_bool, ptr),
    "planner_scene": (ptr, ptr),
    "planner_clearance": (c_int, ptr, ptr, ptr, ptr, ptr),
    "planner_obstacle_clearance": (c_int, ptr, ptr, ptr, ptr, ptr),
    "planner_obstacle_clearances": (c_int, ptr, ptr, ptr, ptr),
    "planner_shield_report": (c_int, ptr, ptr, ptr),
    "scene_clone": (ptr, ptr, ptr),
    "scene_destroy": (None, ptr),
    "scene_copy": (c_int, ptr, ptr, ptr),
    "scene_apply": (c_int, ptr, ptr, ptr, ptr),
    "scene_next_edit": (c_bool, ptr, ptr, ptr),
    "scene_torque": (c_int, ptr, ptr, ptr, ptr),
    "scene_number": (c_uint64, ptr),
    "scene_part_name": (text, ptr, c_int32),
    "servo_create": (ptr, ptr, size, ptr),
    "servo_destroy": (None, ptr),
    "servo_configure": (c_int, ptr, double, c_uint, ptr),
    "servo_smoothing": (double, ptr),
    "servo_flags": (c_uint, ptr),
    "servo_set_kind": (c_int, ptr, c_int, ptr),
    "servo_width": (size, ptr),
    "servo_clear": (None, ptr),
    "servo_merge_at": (c_int, ptr, ptr, double, ptr, ptr),
    "servo_set_width": (c_int, ptr, size, ptr),
    "servo_tools": (size, ptr),
    "servo_tool_poses": (size, ptr, ptr, ptr),
    "servo_tool_errors": (size, ptr, ptr, double, ptr),
    "servo_clamped": (c_uint64, ptr),
    "servo_wraps": (c_uint64, ptr),
    "servo_finished": (c_bool, ptr, ptr, double),
    "servo_set_path_speed": (c_int, ptr, double, ptr),
    "servo_path_progress": (None, ptr, double, ptr),
    "servo_note_departures": (None, size, ptr, ptr, ptr, ptr),
    "servo_save": (size, ptr, ptr, size),
    "servo_load": (c_int, ptr, ptr, size, ptr),
    "path_create": (ptr, ptr, ptr),
    "path_destroy": (None, ptr),
    "path_intervals": (c_uint64, ptr),
    "path_sample": (None, ptr, c_uint64, ptr),
    "client_connect": (ptr, text, ptr),
    "client_close": (None, ptr),
    "client_robot": (ptr, ptr),
    "client_refusal": (c_int, ptr),
    "client_set_timeout": (None, ptr, double),
    "client_acquire": (c_int, ptr, c_uint64, ptr),
    "client_release": (c_int, ptr, ptr),
    "client_step": (c_int, ptr, ptr, ptr, ptr),
    "client_servo": (c_int, ptr, ptr, ptr, ptr),
    "client_set_path_speed": (c_int, ptr, double, ptr),
    "client_progress": (c_int, ptr, ptr, ptr, ptr),
    "client_configure_servo": (None, ptr, double, c_int),
    "client_move": (c_int, ptr, ptr, size, ptr, ptr),
    "client_sync": (c_int, ptr, ptr, size, ptr, ptr),
    "client_rebase": (c_int, ptr, ptr, size, ptr, ptr),
    "client_set_speed": (c_int, ptr, double, ptr),
    "client_resume": (c_int, ptr, ptr),
    "client_stop": (c_int, ptr, ptr, ptr),
    "client_clear": (c_int, ptr, ptr),
    "client_measure": (c_int, ptr, ptr, size, c_uint64, ptr),
    "client_wait": (c_int, ptr, c_uint64, c_int, double, ptr),
    "client_advance": (c_int, ptr, c_uint64, ptr),
    "client_report": (c_int, ptr, ptr, ptr),
    "client_edit_scene": (c_int, ptr, ptr, size, c_uint, c_uint64, ptr),
    "client_read_scene": (c_int, ptr, ptr, ptr, size, ptr),
    "client_shield_status": (ptr, ptr),
    "mode_name": (text, c_uint),
    "fault_name": (text, c_uint),
    "listener_connect": (ptr, text, c_uint, ptr),
    "listener_close": (None, ptr),
    "listener_robot": (ptr, ptr),
    "listener_next": (c_int, ptr, ptr, double, ptr),
    "ring_open": (ptr, text, c_uint, ptr),
    "ring_close": (None, ptr),
    "ring_robot": (ptr, ptr),
    "ring_now": (c_uint64, ptr),
    "ring_tick_time": (c_int64, ptr, c_uint64),
    "ring_read": (c_uint, ptr, c_uint64, ptr),
    "ring_report": (None, ptr, c_uint64, c_uint, ptr, ptr),
    "ring_alive": (c_int, ptr),
    "recording_open": (ptr, c_int, text, ptr),
    "recording_close": (None, ptr),
    "recording_next": (c_int, ptr, ptr, ptr),
    "set_create_box": (ptr, size, ptr, ptr, ptr),
    "set_create_ball": (ptr, size, ptr, double, ptr),
    "set_create_polytope": (ptr, size, size, ptr, ptr, ptr),
    "set_create_implicit": (ptr, ptr, ptr),
    "set_destroy": (None, ptr),
    "set_dimension": (size, ptr),
    "set_centre": (None, ptr, ptr),
    "set_axes": (None, ptr, ptr),
    "map_create": (ptr, ptr, ptr, c_int, ptr),
    "map_destroy": (None, ptr),
    "map_forward": (c_int, ptr, ptr, ptr, ptr),
    "map_inverse": (c_int, ptr, ptr, ptr, ptr),
    "mpc_create": (ptr, ptr, ptr),
    "mpc_destroy": (None, ptr),
    "mpc_step": (c_int, ptr, ptr, ptr, ptr, ptr, ptr, ptr),
    "mpc_solve": (c_int, ptr, ptr, ptr, ptr, ptr, ptr),
    "mpc_invert": (c_int, ptr, ptr, ptr, ptr, ptr, ptr),
}


def _remedy(failure: str) -> str:
    for library, package in DEBIAN_PACKAGES.items():
        if f"{library}-" in failure or f"{library}.so" in failure:
            return f"Install {library}. On Debian: sudo apt-get install {package}"
    return "Install the package with pip, or set FAOC_LIBRARY to the path of a libfaoc.so."


def _load() -> ctypes.CDLL:
    path = os.environ.get("FAOC_LIBRARY") or str(Path(__file__).with_name("libfaoc.so"))
    try:
        library = ctypes.CDLL(path)
        for name, (result, *arguments) in SIGNATURES.items():
            function = getattr(library, f"faoc_{name}")
            function.restype, function.argtypes = result, arguments
    except (OSError, AttributeError) as failure:
        remedy = _remedy(str(failure))
        raise ImportError(f"faocd cannot load its C library: {failure}. {remedy}") from None
    return library


lib = _load()


def load_private(name: str, prefix: str, signatures: dict[str, tuple[Any, ...]]) -> ctypes.CDLL:
    """A library that only this package uses. It lies beside libfaoc, or else in the package."""
    beside = Path(lib._name).with_name(name)
    try:
        library = ctypes.CDLL(str(beside if beside.is_file() else Path(__file__).with_name(name)))
    except OSError as failure:
        raise ImportError(f"faocd cannot load {name}: {failure}") from None
    for call, (result, *arguments) in signatures.items():
        function = getattr(library, prefix + call)
        function.restype, function.argtypes = result, arguments
    return library
