"""A user of the Python package since 0.1.1: python_user.py RUNTIME_DIR CONFIG OUTPUT.csv

It makes each kind of motion on an external clock, reads the ring on every tick, and saves that.
"""

import itertools
import sys

import numpy as np
from numpy.testing import assert_array_equal

import faocd

POSE = [0.25, 0.0]
ACTIONS = [[[1, 1], [-1, 0.5]]] * 4 + [[[-0.3, 0.7], [0.2, -1]]] * 2


def main(directory, config, output):
    planner = faocd.Planner(config)
    planner.reset(POSE)
    client = faocd.Client(directory, fingerprint=planner.fingerprint)
    listener, ring = faocd.Listener(directory), faocd.Ring(directory)
    setpoints = []

    def play_until(tick):
        while ring.now() < tick:
            client.advance(1)
            if setpoint := ring.read(ring.now()):
                setpoints.append(setpoint)

    play_until(client.sync(POSE, wait=False).rest_tick + 8)
    for action in ACTIONS:
        motion = client.step(action, wait=False)
        assert_array_equal(motion.end, planner.step(action).end)
        play_until(motion.end_tick)
    play_until(client.step_to(np.zeros((2, 2)), nearest=True, wait=False).rest_tick)
    play_until(client.move([0, 0.5], wait=False).start_tick + 80)
    play_until(client.stop(wait=False).rest_tick + 8)
    status = client.status()
    assert (status.mode, status.fault) == ("holding", None)

    trace = faocd.Trace.from_setpoints(config, setpoints)
    heard = faocd.Trace.from_setpoints(config, itertools.islice(listener, len(setpoints)))
    assert_array_equal(heard.states, trace.states)
    trace.write_csv(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
