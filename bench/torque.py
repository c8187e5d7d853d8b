"""Times the torque check beside Pinocchio's batched rnea. It needs tests/shield on the path."""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pinocchio as pin
import yaml

from loads import config_of, judge_of, speed_shares
from robots import BUILD, ROBOTS

STEPS, ROUNDS = 500, 5


def time_pinocchio(knots: Path) -> tuple[float, float]:
    """The mean knots and microseconds of a plan. One call takes all, to leave Python out."""
    model = judge_of("panda").model
    numbers, plans = np.fromfile(knots), []
    while len(numbers):
        plan, numbers = np.split(numbers[1:], [int(numbers[0]) * model.nv * 3])
        plans.append(plan.reshape(-1, model.nv, 3))
    q, v, a = map(np.asfortranarray, np.concatenate(plans).T)
    pool, least = pin.ModelPool(model, 1), np.inf
    for _ in range(ROUNDS):
        began = time.process_time()
        pin.rneaInParallel(1, pool, q, v, a)
        least = min(least, time.process_time() - began)
    return q.shape[1] / len(plans), 1e6 * least / len(plans)


def main() -> None:
    pose = " ".join(map(str, ROBOTS["panda"].home))
    for mass in 0, 3:
        with tempfile.TemporaryDirectory() as folder:
            config, knots = Path(folder, "panda.yaml"), Path(folder, "knots")
            shield = {"torque_scale": 1, "payload": {"mass": mass}}
            config.write_text(yaml.dump(config_of("panda", shield, False), sort_keys=False))
            command = [str(BUILD / "bench/torque_check"), str(config), pose, str(STEPS), str(knots)]
            lines = subprocess.check_output(command, text=True).splitlines()
            count, theirs = time_pinocchio(knots)
        print(f"Panda with {mass} kg, {count:.0f} knots a plan: Pinocchio takes {theirs:.1f} us")
        for name, ours in map(str.split, lines):
            print(f"  {name}: {ours} us, {theirs / float(ours):.1f} times quicker")
    print("Mean joint speed: {:.1%} of the unshielded, with 3 kg {:.1%}".format(*speed_shares(600)))


if __name__ == "__main__":
    main()
