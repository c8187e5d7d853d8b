"""Kills, freezes and restarts at random moments, under one controller that lives through it all.

`make chaos` runs 200 rounds.
"""

import os
import random
import signal
import time
from collections import Counter

import numpy as np
import pytest

from harness import BUILD, wait_until
from setpoints import actions_csv, assert_within_limits, read_setpoints

ROUNDS = int(os.environ.get("FAOC_CHAOS_ROUNDS", "6"))
MISHAPS = ["kill", "freeze", "freeze and kill", "terminate", "kill sender", "freeze controller"]


def freeze(process, seconds, then=signal.SIGCONT):
    process.send_signal(signal.SIGSTOP)
    time.sleep(seconds)
    process.send_signal(then)


@pytest.mark.timeout(300 + 20 * ROUNDS)
def test_a_controller_sees_no_violation(start_daemon, spawn, tmp_path):
    chance = random.Random(1)
    corners = np.random.default_rng(1).choice([-1, 1], (2000, 16))
    (tmp_path / "actions.csv").write_text(actions_csv(np.repeat(corners, 4, axis=0)))
    daemon = start_daemon()
    controller = spawn(BUILD / "controller", daemon.directory)
    wait_until(lambda: daemon.status()["controller"], "the controller")
    readers, tally, sender = [], Counter(), None

    for count in range(ROUNDS):
        if not readers or readers[-1][0] is not daemon:
            readers.append((daemon, spawn(*daemon.command("listen", "--ring"))))
            wait_until(lambda: readers[-1][1].stdout, "the observer")
        if sender is None or sender.process.poll() is not None:
            sender = spawn(*daemon.command("send", tmp_path / "actions.csv"))
        # One mishap in five strikes sooner: in the old stop, or on the way to the first pose.
        if chance.random() < 0.8:
            wait_until(lambda daemon=daemon: daemon.status()["mode"] == "running", "motion")
        time.sleep(chance.uniform(0, 0.3))
        mishap = MISHAPS[count] if count < len(MISHAPS) else chance.choice(MISHAPS[:3] + MISHAPS)
        tally[mishap] += 1
        seconds = chance.uniform(0, 0.2)
        if mishap == "freeze":
            freeze(daemon.process, seconds)
        elif mishap == "freeze controller":
            freeze(controller.process, seconds)
        elif mishap == "kill sender":
            sender.stop(signal.SIGKILL)
        else:
            if mishap == "freeze and kill":
                freeze(daemon.process, seconds, signal.SIGKILL)
            ending = signal.SIGTERM if mishap == "terminate" else signal.SIGKILL
            assert daemon.stop(ending) == (0 if mishap == "terminate" else -signal.SIGKILL)
            sender.stop(signal.SIGKILL)
            daemon = start_daemon()
            assert "carrying on" in daemon.log

    daemon.stop(signal.SIGKILL)
    assert controller.stop() == 0, controller.stderr
    columns = read_setpoints(controller.stdout)
    assert_within_limits(columns)
    for _, observer in readers:
        assert observer.wait() == 0 or "missed a plan" in observer.stderr
        tally["observers detached"] += "missed a plan" in observer.stderr
        if observer.stdout.count("\n") > 1:
            assert_within_limits(observer.stdout)
    moving = np.count_nonzero(np.diff(columns["arm6_pos"]))
    assert moving > 30 * ROUNDS
    print(f"\n{dict(tally)}; {len(columns['time'])} setpoints, {moving} in motion, no violation")
