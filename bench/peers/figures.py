"""A peer's results, by name."""

import numpy as np
from numpy.typing import ArrayLike

Figures = dict[str, float]


def timings(name: str, seconds: ArrayLike) -> Figures:
    """The median and the tail of the times of whole steps."""
    median, tail = 1e6 * np.percentile(np.asarray(seconds, dtype=np.float64), [50, 99.9])
    return {f"{name}_p50_us": round(median, 2), f"{name}_p999_us": round(tail, 2)}
