"""Keeps `python -m examples.table_tennis.NAME` working for faocd.table_tennis.experiment."""

from pathlib import Path

__path__ = [str(Path(__file__).parents[1] / "python/faocd/table_tennis/experiment")]
