"""Keeps the garbage collector's pauses short while a client commands in real time.

A full collection visits every object, which outlasts a segment once a library such as torch is
loaded. Frozen objects are not visited. Their reference counts still free them, and the collector
goes on with all newer ones.

A frozen cycle is never freed, though, and one that holds a dropped client keeps it in command. So
the heap is thawed for each full collection that the program asks for, or that delays no command.
"""

import gc
import sys
import threading
import time

# Python 3.12 starts with some hundred objects frozen. A program's own freeze has thousands.
LEAST_FREEZE = 1000
# After this long without a command, the next is not about to come.
IDLE_SECONDS = 3
OLDEST = 2
# From 3.12 on, some objects may be freed between a collection's trigger and its start.
LATE_FREES = 32 if sys.version_info >= (3, 12) else 0

_lock = threading.RLock()
_holders = 0
_may_freeze = False
_frozen = False
_commanded_at = 0.0


def _thaw() -> None:
    global _frozen
    if _frozen:
        gc.unfreeze()
        _frozen = False


def _is_automatic() -> bool:
    """Python does not say who began a full collection, but begins one only past its thresholds."""
    (young, _, old), (most_young, _, most_old) = gc.get_count(), gc.get_threshold()
    is_due = young + LATE_FREES > most_young > 0 and old > most_old
    return gc.isenabled() and is_due


def _on_collection(phase: str, details: dict[str, int]) -> None:
    is_full = phase == "start" and details["generation"] == OLDEST
    if is_full and (not _is_automatic() or time.monotonic() - _commanded_at > IDLE_SECONDS):
        _thaw()


def hold() -> None:
    """A client begins to command. A program's own freeze could not be told from ours, to thaw."""
    global _holders, _may_freeze
    with _lock:
        if not _holders:
            _may_freeze = gc.get_freeze_count() < LEAST_FREEZE
            gc.callbacks.append(_on_collection)
        _holders += 1
        _thaw()  # So that the objects since an earlier client's freeze are frozen too.


def freeze() -> None:
    """After each command of a holder."""
    global _frozen, _commanded_at
    with _lock:
        _commanded_at = time.monotonic()
        if _holders and _may_freeze and not _frozen:
            gc.freeze()
            _frozen = True


def release() -> None:
    global _holders
    with _lock:
        _holders -= 1
        if not _holders:
            gc.callbacks.remove(_on_collection)
            _thaw()
