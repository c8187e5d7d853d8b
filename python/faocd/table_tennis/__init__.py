"""Table tennis on real shots. See docs/reference/table-tennis.md.

`env` needs Gymnasium and `training` needs JAX. The rest needs only NumPy.
"""

from pathlib import Path

from . import robot, shots
from .evaluation import evaluate
from .game import LAYOUT, Outcome

SHIPPED_POLICY = Path(__file__).with_name("policy.npz")

__all__ = ["LAYOUT", "SHIPPED_POLICY", "Outcome", "evaluate", "robot", "shots"]
