"""Planners that are pickled halfway through a chunk of targets, since 0.2.0.

pickle_user.py save FILE CONFIG
pickle_user.py load FILE    prints how they go on, as JSON
"""

import json
import pickle
import sys
from pathlib import Path

import faocd

TARGETS, TIMES = [[0.55, 0.05], [0.6, -0.05], [0.7, 0.1]], [0.1, 0.2, 0.4]


def save(path, config):
    one = faocd.Planner(config, patch={"planner": {"direction": "nested"}})
    batch = faocd.BatchPlanner(one, 2)
    one.configure_servo(smoothing=0.03)
    one.servo(TARGETS, TIMES)
    batch.servo([TARGETS, TARGETS[::-1]], TIMES)
    Path(path).write_bytes(pickle.dumps((one, batch)))


def load(path):
    found = {"stepped": [], "servoed": []}
    one, batch = pickle.loads(Path(path).read_bytes())
    for ends in one.step([0.5] * 4).end, batch.step([[0.5] * 4] * 2).end:
        found["stepped"] += ends.ravel().tolist()
    for planner in pickle.loads(Path(path).read_bytes()):
        for _ in range(5):
            for _ in range(4):
                planner.servo()
            found["servoed"] += planner.state[..., 0].ravel().tolist()
    print(json.dumps(found))


if __name__ == "__main__":
    {"save": save, "load": load}[sys.argv[1]](*sys.argv[2:])
