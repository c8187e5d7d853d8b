"""One training run, kept in a directory so that a series of them can be resumed or shared."""

import fcntl
import hashlib
import json
import sys
import time
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from faocd._arguments import Array
from faocd.table_tennis import evaluate, robot
from faocd.table_tennis.training import Training, settings_for

SEGMENTS_MS = (128, 32)
CURVE_POINTS = 20

Result = dict[str, Any]


@dataclass(frozen=True)
class Run:
    mode: str
    segment_ms: int
    seed: int
    steps: int
    noise: float
    soft_weights: dict[str, float] | None = None

    def _train(self, test_shots: Array, policy_file: Path) -> Result:
        began = time.process_time()
        weights = {"soft_weights": self.soft_weights} if self.soft_weights else {}
        planner = robot.planner(self.segment_ms / 1000, **robot.ACTION_MODES[self.mode], **weights)
        training = Training(planner, settings_for(planner, self.steps, noise=self.noise), self.seed)
        curve = [report["score"] for report in training.run(CURVE_POINTS)]
        policy = training.policy()
        policy.save(policy_file)
        figures = evaluate(policy, planner, test_shots)
        figures["fallbacks"] += training.env.planner.fallbacks
        seconds = time.process_time() - began
        return {**asdict(self), **figures, "curve": curve, "cpu_seconds": seconds}

    def result(self, directory: Path, test_shots: Array, wait: bool) -> Result | None:
        """None if another process is at it, unless we are to `wait` for that."""
        digest = hashlib.sha256(repr(self).encode() + test_shots.tobytes()).hexdigest()[:8]
        stem = directory / f"{self.mode}-{self.segment_ms}ms-{self.seed}-{digest}"
        finished = stem.with_suffix(".json")
        with stem.with_suffix(".lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            except BlockingIOError:
                return None
            if not finished.exists():
                result = self._train(test_shots, stem.with_suffix(".npz"))
                stem.write_text(json.dumps(result))
                stem.rename(finished)
                print(
                    "{}: returned {returned:.3f}, score {score:.3f}".format(self, **result),
                    file=sys.stderr,
                )
        return dict(json.loads(finished.read_text()))


def results(runs: list[Run], directory: Path, test_shots: Array) -> list[Result]:
    directory.mkdir(parents=True, exist_ok=True)
    for run in runs:
        run.result(directory, test_shots, wait=False)
    return [result for run in runs if (result := run.result(directory, test_shots, wait=True))]
