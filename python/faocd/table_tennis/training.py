"""Training a policy for the task, with the settings of docs/reference/table-tennis.md."""

import dataclasses
from collections.abc import Iterator

import numpy as np
from gymnasium.vector import AutoresetMode

from .._arguments import Array
from ..learning import Policy
from ..learning.ppo import Settings, Trainer
from ..planner import Planner
from .env import TableTennis
from .game import LAYOUT, TICK

ENVIRONMENTS = 256
# All but the measured joints, the last action and the ball's track, which add nothing here.
INPUTS = np.arange(LAYOUT["planned_position"].start, LAYOUT["last_action"].start)
# The shares of the steps at which the shaping begins to fade, and is gone.
FADE = 0.15, 0.3
# Seconds in which the discount, and the weight of later rewards in an advantage, fall to 1/e.
DISCOUNT_TIME, ADVANTAGE_TIME = 1.6, 0.35
# The noise's learning rate times the run's steps. At a fixed rate, a long run would have stopped
# exploring before the shaping is gone, and would never learn the skills.
NOISE_TRAVEL = 8000


def settings_for(planner: Planner, steps: int, **changes: float) -> Settings:
    duration = planner.segment_ticks * TICK
    settings = Settings(
        steps,
        noise_rate=min(NOISE_TRAVEL / steps, Settings.noise_rate),
        discount=float(np.exp(-duration / DISCOUNT_TIME)),
        gae_lambda=float(np.exp(-duration / ADVANTAGE_TIME)),
    )
    return dataclasses.replace(settings, **changes)  # type: ignore[arg-type]


class Training:
    """On generated shots, unless `shots` are given."""

    def __init__(
        self, planner: Planner, settings: Settings, seed: int, shots: Array | None = None
    ) -> None:
        self._planner, self._steps = planner, settings.steps
        self.env = TableTennis(
            ENVIRONMENTS, shots=shots, config=planner, autoreset_mode=AutoresetMode.SAME_STEP
        )
        self._trainer = Trainer(self.env, settings, seed, INPUTS)

    def run(self, reports: int) -> Iterator[dict[str, float]]:
        """Reports the steps so far, and the means since the last report, exploration included."""
        self.env.shaping, totals, made = 1, np.zeros(3), 0
        for infos in self._trainer.train():
            share = self._trainer.steps / self._steps
            self.env.shaping = float(np.interp(share, FADE, (1, 0)))
            totals += [
                sum(info[k].sum() for info in infos) for k in ("_score", "score", "returned")
            ]
            if int(share * reports) > made:
                score, returned = (totals[1:] / max(totals[0], 1)).tolist()
                yield {"steps": self._trainer.steps, "score": score, "returned": returned}
                totals[:], made = 0, int(share * reports)

    def policy(self) -> Policy:
        return self._trainer.policy(self._planner)
