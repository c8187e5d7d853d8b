"""The curves and the Mann-Whitney tables of a finished comparison."""

from collections.abc import Iterable

import numpy as np
from matplotlib.figure import Figure
from scipy.stats import mannwhitneyu

from faocd._arguments import Array

from .runs import SEGMENTS_MS, Result

LABELS = {
    "faoc": "FAOC",
    "nested": "Nested",
    "2dsoft": "2Dsoft",
    "1dpos": "1Dpos",
    "1dvel": "1Dvel",
    "1dacc": "1Dacc",
}
# The title and the format of each, and whether more is better.
METRICS = {
    "score": ("Score", ".3f", True),
    "returned": ("Returned", ".3f", True),
    "goal_distance": ("Goal distance, m", ".2f", False),
    "speed": ("Speed, m/s", ".1f", True),
    "topspin": ("Topspin, rad/s", ".0f", True),
    "backspin": ("Backspin, rad/s", ".0f", False),
    "curve": ("Mean score in training", ".2f", True),
}
SIGNIFICANT = 0.05


def gather(runs: list[Result], mode: str, segment_ms: int, key: str) -> Array:
    """One row for each seed."""
    rows = [run[key] for run in runs if (run["mode"], run["segment_ms"]) == (mode, segment_ms)]
    return np.reshape(rows, (len(rows), -1))


def curves(runs: list[Result]) -> Figure:
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    row = figure.subplots(1, len(SEGMENTS_MS), sharey=True)
    for axes, segment_ms in zip(row, SEGMENTS_MS, strict=True):
        for mode, label in LABELS.items():
            scores = gather(runs, mode, segment_ms, "curve")
            millions = gather(runs, mode, segment_ms, "steps").max() / 1e6
            steps = (np.arange(scores.shape[1]) + 0.5) * millions / scores.shape[1]
            axes.plot(steps, np.median(scores, axis=0), label=label)
            axes.fill_between(
                steps, scores.min(axis=0), scores.max(axis=0), alpha=0.15, linewidth=0
            )
        axes.set(title=f"{segment_ms} ms segments", xlabel="millions of steps", ylim=(0, 0.8))
        axes.margins(x=0)
        axes.grid(alpha=0.3)
    row[0].set_ylabel("score in training: median and range")
    row[0].legend(loc="lower right")
    return figure


def _cell(runs: list[Result], mode: str, segment_ms: int, key: str) -> str:
    own, faoc = (gather(runs, name, segment_ms, key).mean(axis=1) for name in (mode, "faoc"))
    _, style, more_is_better = METRICS[key]
    cell = f"{np.median(own):{style}}"
    if key in ("score", "returned"):
        cell += f" ({own.min():{style}} to {own.max():{style}})"
    test = mannwhitneyu(own, faoc)
    if test.pvalue < SIGNIFICANT:
        is_more = test.statistic > len(own) * len(faoc) / 2
        cell += " ▲" if is_more == more_is_better else " ▼"
    return cell


def _markdown(head: list[str], rows: Iterable[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (head, ["---"] * len(head), *rows))


def _pairs(runs: list[Result], segment_ms: int, reference: str) -> list[str]:
    def cell(mode: str) -> str:
        own, other = (gather(runs, name, segment_ms, "score")[:, 0] for name in (mode, reference))
        test = mannwhitneyu(own, other)
        return "" if mode == reference else f"{test.statistic:g}, {test.pvalue:.3f}"

    return [f"{LABELS[reference]} at {segment_ms} ms", *map(cell, LABELS)]


def tables(runs: list[Result]) -> str:
    """In Markdown: the medians over the seeds, and then U and p of the scores."""
    parts = [
        _markdown(
            [f"{segment_ms} ms", *(title for title, _, _ in METRICS.values())],
            (
                [label, *(_cell(runs, mode, segment_ms, key) for key in METRICS)]
                for mode, label in LABELS.items()
            ),
        )
        for segment_ms in SEGMENTS_MS
    ]
    pairs = (_pairs(runs, ms, reference) for ms in SEGMENTS_MS for reference in ("faoc", "nested"))
    return "\n".join([*parts, _markdown(["U, p against", *LABELS.values()], pairs)])
