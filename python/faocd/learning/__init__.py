"""A small policy that runs on NumPy alone, and in `ppo` a trainer for it."""

from .policy import Policy

__all__ = ["Policy"]
