"""A commanding client keeps the program's older objects out of the garbage collector's way."""

import gc
import math
import weakref

import numpy as np
import pytest

import faocd
from faocd import _collector
from harness import wait_until


class Cycle:
    def __init__(self):
        self.me = self


def visited(thing):
    return any(other is thing for other in gc.get_objects())


def collect_automatically():
    """Makes objects until Python begins a full collection by itself."""
    before, kept = gc.get_stats()[2]["collections"], []
    while gc.get_stats()[2]["collections"] == before:
        kept += [[] for _ in range(1000)]


def step(daemon, **options):
    client = faocd.Client(daemon.directory, **options)
    if client.status().mode == "waiting":
        client.sync(np.zeros(8))
    client.step(np.zeros(16))
    return client


@pytest.mark.parametrize("frozen_at_start", [0, 375], ids=["python3.11", "python3.12"])
def test_old_objects_are_not_visited_until_the_client_closes(daemon, monkeypatch, frozen_at_start):
    monkeypatch.setattr(_collector, "IDLE_SECONDS", math.inf)
    monkeypatch.setattr(gc, "get_freeze_count", lambda: frozen_at_start)
    old = Cycle()
    with step(daemon):
        assert gc.isenabled()
        assert not visited(old)
        new = weakref.ref(Cycle())
        collect_automatically()
        assert new() is None
        assert not visited(old)
    assert visited(old)


def test_it_can_be_declined_and_leaves_the_program_s_own_freeze(daemon):
    old = Cycle()
    with step(daemon, freeze_heap=False) as client:
        assert visited(old)
        client.release()
    gc.freeze()
    try:
        step(daemon).close()
        assert not visited(old)
    finally:
        gc.unfreeze()


def assert_command_is_free(daemon):
    wait_until(lambda: not daemon.status()["commander"], "command to be free")
    faocd.Client(daemon.directory).close()


def test_a_dropped_client_gives_up_command_at_once(daemon):
    dropped = weakref.ref(step(daemon))
    assert dropped() is None
    assert_command_is_free(daemon)


@pytest.mark.parametrize("program_froze", [False, True])
@pytest.mark.parametrize("automatic", [False, True])
def test_a_full_collection_frees_a_client_in_a_cycle(daemon, monkeypatch, automatic, program_froze):
    monkeypatch.setattr(_collector, "IDLE_SECONDS", 0 if automatic else math.inf)
    if program_froze:
        gc.freeze()
    try:
        owner = Cycle()
        owner.client = step(daemon)
        dropped = weakref.ref(owner.client)
        del owner
        collect_automatically() if automatic else gc.collect()
        assert dropped() is None
    finally:
        gc.unfreeze()
    assert_command_is_free(daemon)


def test_the_next_step_hides_the_objects_again(daemon):
    old = Cycle()
    with step(daemon) as client:
        gc.collect()
        assert visited(old)
        client.step(np.zeros(16))
        assert not visited(old)
