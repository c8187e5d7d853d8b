"""What the messages have in common: times, and lists by joint name."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, TypeAlias

from ..errors import ArgumentError

Message: TypeAlias = Any

NANOSECONDS = 1_000_000_000
CLOCK_HINT = "check that the sender and this node agree on use_sim_time and on the time"


def nanoseconds(time: Message) -> int:
    """Of a Time or a Duration."""
    return int(time.sec * NANOSECONDS + time.nanosec)


def check_age(stamp: int, now: int, max_age: float) -> None:
    if abs(age := (now - stamp) / NANOSECONDS) > max_age:
        raise ArgumentError(
            f"its stamp is {abs(age):.3f} s {'old' if age > 0 else 'ahead'}, "
            f"and max_age is {max_age:g} s; {CLOCK_HINT}"
        )


def listed(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more


def check_unique(names: Sequence[str]) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ArgumentError(f"it names {listed(repeated)} more than once")
