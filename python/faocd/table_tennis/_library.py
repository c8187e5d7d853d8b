"""Loads the simulation. simulation/batch.h declares its calls."""

from ctypes import c_double as double
from ctypes import c_size_t as size
from ctypes import c_void_p as ptr

from .._library import load_private

SIGNATURES = {
    "game_size": (size,),
    "shots_land": (None, size, ptr, ptr),
    "trace": (size, ptr, double, size, ptr),
    "begin": (None, ptr, ptr, size, ptr, ptr, ptr, ptr),
    "play": (None, ptr, ptr, size, size, ptr, ptr, size, ptr, ptr),
}

lib = load_private("libfaoc-table-tennis.so", "faoc_tt_", SIGNATURES)
