"""Explores under limits on torque and speed, and has Pinocchio judge every tick.

python tests/shield/loads.py soak [SECONDS [STOPS]]    on each of the four robots
python tests/shield/loads.py speeds [SECONDS]          the Panda's mean joint speeds
"""

import copy
import functools
import sys
from dataclasses import dataclass

import numpy as np
import yaml

import faocd
from judge import Judge
from robots import ROBOTS

HAND = (0, 0, 0.05)

# For each robot: torque_scale, the heaviest payload, and max_tool_speed. All three get in its way.
LIMITS = {
    "panda": (0.9, 3, 1.5),
    "ur5": (0.7, 5, 2.0),
    "so101": (0.25, 0.2, 0.9),
    "aloha": (0.72, 1.5, 1.2),
}


@functools.cache
def judge_of(name):
    return Judge(ROBOTS[name])


@functools.cache
def _model_config(name):
    config = yaml.load(ROBOTS[name].config().read_text(), yaml.CSafeLoader)
    for link in config["model"]["links"].values():
        if "joint" in link:  # ALOHA's wrists and fingers have no effort limit.
            link["joint"].setdefault("effort", 20 + 2 * link["joint"].get("friction", 0))
    return config


def efforts_of(name):
    config = _model_config(name)
    joints = [link["joint"] for link in config["model"]["links"].values() if "joint" in link]
    efforts = {joint["name"]: joint["effort"] for joint in joints}
    return np.array([efforts[joint] for joint in config["joint_limits"]], float)


def config_of(name, shield, shapes=True):
    config = copy.deepcopy(_model_config(name))
    for link in () if shapes else config["model"]["links"].values():
        link.pop("shapes", None)
    return config if shield is None else config | {"shield": shield}


def planner_of(name, shield, shapes=True):
    text = yaml.dump(
        config_of(name, shield, shapes),
        Dumper=yaml.CSafeDumper,
        sort_keys=False,
        default_flow_style=None,
    )
    planner = faocd.Planner.from_text(text)
    planner.reset(ROBOTS[name].home)
    return planner


def exploring(planner, rng):
    """Random actions, each held with noise for 12 steps."""
    while True:
        held = rng.uniform(-1, 1, planner.action_shape)
        for _ in range(12):
            yield np.clip(held + rng.normal(0, 0.1, held.shape), -1, 1)


def states_of(*segments):
    """(ticks, joints, 3)"""
    whole = faocd.Segment.join(segments)
    return np.stack([whole.position, whole.velocity, whole.acceleration], axis=-1)


def usages(name, shield, segments, payload=None):
    """The greatest shares of the limits on torque and on tool speed, on any tick."""
    judge, (q, v, a) = judge_of(name), states_of(*segments).transpose(2, 0, 1)
    torque = speed = 0.0
    if "torque_scale" in shield:
        gravity = shield.get("gravity", (0, 0, -9.81))
        needed = judge.rnea(q, v, a, payload or shield.get("payload"), gravity)
        torque = np.max(np.abs(needed) / efforts_of(name)) / shield["torque_scale"]
    if "max_tool_speed" in shield:
        fastest = max(judge.tool_speed(q, v, tool).max() for tool in ROBOTS[name].tools)
        speed = fastest / shield["max_tool_speed"]
    return float(torque), float(speed)


@dataclass
class Soak:
    seconds: float = 0
    steps: int = 0
    stops: int = 0
    payloads: int = 0
    torque: float = 0  # The greatest shares of the limits.
    speed: float = 0
    clearance: float = np.inf  # The least at the end of any step or stop.
    for_torque: int = 0  # Steps that were changed.
    for_speed: int = 0
    braked: int = 0
    unproven: int = 0


def stop_inside(planner, spare, segment, rng):
    """As the daemon stops: from the next knot after a tick, or else from the segment's end."""
    ticks = planner._description.interval_ticks
    knot = int(rng.integers(planner.segment_ticks)) // ticks * ticks + ticks - 1
    for tick in knot, -1:
        try:
            spare.reset(states_of(segment)[tick])
        except faocd.InfeasibleError:
            continue
        stop = spare.stop()
        if not spare.shield_report.unproven:
            break
    return stop, spare.shield_report


def soak(name, seconds, stops, seed=0):
    """The payload changes at rest, every 4 s, to one that the robot can hold where it is."""
    scale, heaviest, tool_speed = LIMITS[name]
    table = {"shape": "plane", "ignore": list(ROBOTS[name].grounded)}
    shield = {"torque_scale": scale, "max_tool_speed": tool_speed, "obstacles": {"table": table}}
    planner, rng, found = planner_of(name, shield), np.random.default_rng(seed), Soak()
    spare, actions = faocd.Planner(planner), exploring(planner, rng)
    period = planner.segment_ticks / planner.rate

    def note(report):
        found.unproven += report.unproven
        found.clearance = min(found.clearance, report.clearance)

    while found.seconds < seconds or found.stops < stops:
        payload = {"mass": heaviest * min(rng.uniform(0, 1.3), 1), "position": HAND}
        rest = faocd.Segment(*planner.state.T[:, None])
        while usages(name, shield, [rest], payload)[0] > 0.9 and payload["mass"] > 1e-3:
            payload["mass"] /= 2
        if found.payloads and payload["mass"] <= 1e-3:
            payload = planner.scene.payload
        for each in planner, spare:
            each.scene.set_payload(payload["mass"], payload["position"])
        segments = []
        for _ in range(round(4 / period)):
            segments.append(planner.step(next(actions)))
            note(report := planner.shield_report)
            found.steps += 1
            found.braked += report.braked
            found.for_torque += report.limit == "torque"
            found.for_speed += report.limit == "speed"
            if rng.random() < stops * period / seconds:
                stop, report = stop_inside(planner, spare, segments[-1], rng)
                segments.append(stop)
                note(report)
                found.stops += 1
        segments.append(planner.stop())
        note(planner.shield_report)
        torque, speed = usages(name, shield, segments, payload)
        found.torque, found.speed = max(found.torque, torque), max(found.speed, speed)
        found.seconds = found.steps * period
        found.payloads += 1
    return found


def mean_speed(shield, seconds, seed=0):
    """Of the Panda's joints. It has no shapes here, so that torque alone slows it."""
    planner = planner_of("panda", shield, shapes=False)
    actions = exploring(planner, np.random.default_rng(seed))
    steps = round(seconds * planner.rate / planner.segment_ticks)
    return float(
        np.mean([np.abs(planner.step(next(actions)).velocity).mean() for _ in range(steps)])
    )


def speed_shares(seconds):
    unshielded = mean_speed(None, seconds)
    shields = ({"torque_scale": 1, "payload": {"mass": mass}} for mass in (0, 3))
    return [mean_speed(shield, seconds) / unshielded for shield in shields]


def main(what, seconds=3600, stops=10000, *names):
    if what == "speeds":
        print("unloaded {:.1%}, with 3 kg {:.1%}".format(*speed_shares(float(seconds))))
        return 0
    failed = False
    for name in names or ROBOTS:
        found = soak(name, float(seconds), int(stops))
        print(name, found, flush=True)
        failed |= max(found.torque, found.speed) > 1 or found.clearance < 0.005
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
