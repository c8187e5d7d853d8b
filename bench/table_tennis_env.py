"""Steps a second of faocd/TableTennis-v0 on one core, beside those of its planner alone."""

import statistics
import time

import numpy as np

import faocd
from faocd.learning import Policy
from faocd.table_tennis import SHIPPED_POLICY
from faocd.table_tennis.env import TableTennis

ENVIRONMENTS, STEPS, ROUNDS = 256, 200, 7


def rates(policy: Policy, seed: int) -> tuple[float, float]:
    """Under the shipped policy, whose own time is left out."""
    env = TableTennis(ENVIRONMENTS, config=policy.planner(), autoreset_mode="SameStep")
    alone = faocd.BatchPlanner(policy.planner(), ENVIRONMENTS, threads=1)
    observations, seconds = env.reset(seed=seed)[0], np.zeros(2)
    for _ in range(STEPS):
        actions = policy(observations)
        alone.reset(env.planner.state)
        began = time.perf_counter()
        observations = env.step(actions)[0]
        stepped = time.perf_counter()
        alone.step_positions(actions)
        seconds += stepped - began, time.perf_counter() - stepped
    whole, planner = ENVIRONMENTS * STEPS / seconds
    return whole, planner


def main() -> None:
    policy = Policy.load(SHIPPED_POLICY)
    rounds = [rates(policy, seed) for seed in range(ROUNDS)]
    whole, planner = map(statistics.median, zip(*rounds, strict=True))
    print(
        f"environment {whole:.0f} steps/s, planner alone {planner:.0f}: {planner / whole:.2f} times"
    )


if __name__ == "__main__":
    main()
