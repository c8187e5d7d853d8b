"""Breaks a copy of the source in one way after another, and fails unless a test notices each."""

import argparse
import sys
from dataclasses import dataclass
from pathlib import Path

from source_copy import BuildError, Result, SourceCopy

RACE, SEQLOCKS = "model/race", "model/seqlocks"
GUARD, DRIVES = "tests/test_guard", "tests/test_drives"
LATCHES, ENABLING, RESCUE = "tests/test_latches", "tests/test_enabling", "tests/test_rescue"
CHUNKS, REJOINING = "tests/test_chunks", "tests/test_rejoining"


@dataclass(frozen=True)
class Mutation:
    name: str
    test: str  # A program of `make test`, by its path in the build folder.
    file: str
    old: str
    new: str


def in_guard(name: str, old: str, new: str = "true") -> Mutation:
    return Mutation(f"the guard ignores {name}", GUARD, "client/follower/guard.c", old, new)


MUTATIONS = [
    Mutation(
        "the follower accepts a plan one tick late",
        RACE,
        "client/follower/follower.c",
        "branch.start_tick >= follower->tick",
        "branch.start_tick + 1 >= follower->tick",
    ),
    Mutation(
        "the 16-bit wrap is not handled",
        RACE,
        "client/ring/layout.c",
        "gate_of(0, written - gate)",
        "gate_of(0, written) - gate_of(0, gate)",
    ),
    Mutation(
        "the writer's compare-and-swap is a store",
        RACE,
        "daemon/core/timeline.c",
        "atomic_compare_exchange_strong(&ring->ack->gate, &gate,\n"
        "                                           gate_of(gate_tick(gate), plan->head.id))",
        "atomic_store(&ring->ack->gate, gate_of(gate_tick(gate), plan->head.id)), true",
    ),
    Mutation(
        "the reader's compare-and-swap is a store",
        RACE,
        "client/ring/layout.c",
        "atomic_compare_exchange_strong(word, &gate, gate_of(tick, gate))",
        "atomic_store(word, gate_of(tick, gate)), true",
    ),
    Mutation(
        "the fetch_add fallback is gone",
        RACE,
        "client/ring/layout.c",
        "gate = atomic_fetch_add(word, gate_of(tick - gate_tick(gate), 0));",
        "gate = atomic_load(word);",
    ),
    Mutation(
        "the writer commits one tick late",
        RACE,
        "daemon/core/timeline.c",
        "gate_tick(gate) <= start;",
        "gate_tick(gate) <= start + 1;",
    ),
    Mutation(
        "a new daemon inherits a plan that missed the gate",
        RACE,
        "daemon/core/timeline.c",
        "inherited = ring_plans(&timeline->ring).last",
        "inherited = atomic_load(&timeline->ring.header->written)",
    ),
    Mutation(
        "a controller hides that the last one died in motion",
        RACE,
        "client/ring/handshake.c",
        "atomic_store(&ring->ack->abandoned, 1)",
        "atomic_store(&ring->ack->abandoned, 0)",
    ),
    Mutation(
        "a slot's second id check is gone",
        SEQLOCKS,
        "client/follower/slots.c",
        "atomic_load_explicit(slot, memory_order_relaxed) == id",
        "true",
    ),
    Mutation(
        "a slot keeps its id while it is written",
        SEQLOCKS,
        "client/follower/slots.c",
        "atomic_store_explicit(slot, 0, memory_order_relaxed);",
        "",
    ),
    Mutation(
        "feedback is read while its sequence is odd",
        SEQLOCKS,
        "client/follower/feedback.c",
        "sequence % 2 == 0",
        "true",
    ),
    Mutation(
        "the feedback's second sequence check is gone",
        SEQLOCKS,
        "client/follower/feedback.c",
        "sequence == atomic_load_explicit(&cell->sequence, memory_order_relaxed)",
        "true",
    ),
    Mutation(
        "the feedback's writer assumes that the last one finished",
        SEQLOCKS,
        "client/follower/feedback.c",
        "memory_order_relaxed) | 1",
        "memory_order_relaxed) + 1",
    ),
    Mutation(
        "velocity_error is ignored",
        DRIVES,
        "daemon/core/tracking.c",
        "bounds->velocity_error.values[joint], name",
        "0, name",
    ),
    Mutation(
        "the follower takes a plan that starts elsewhere",
        GUARD,
        "client/follower/follower.c",
        "guard_joins(&follower->guard, follower->plan, spare)",
        "true",
    ),
    Mutation(
        "the follower takes a plan that is out of reach",
        GUARD,
        "client/follower/follower.c",
        "spare_is_within_reach(follower, tick)",
        "true",
    ),
    Mutation(
        "clear also lifts an operator's stop",
        LATCHES,
        "daemon/core/fsm.c",
        "event == EVENT_CLEAR ? INTERLOCK_HALTED\n",
        "event == EVENT_CLEAR ? INTERLOCK_CLEAR\n",
    ),
    Mutation(
        "clear also unlatches an operator's stop",
        LATCHES,
        "daemon/core/commands.c",
        "interlock_release(machine, EVENT_CLEAR);",
        "interlock_release(machine, EVENT_CLEAR), machine->latch->stopped = 0;",
    ),
    Mutation(
        "a stranded controller hides a later fault",
        LATCHES,
        "daemon/core/interlock.c",
        "latch->fault == FAOC_FAULT_STRANDED && fault != FAOC_FAULT_STRANDED",
        "false",
    ),
    Mutation(
        "the drives may come on while the arm moves",
        ENABLING,
        "client/follower/controller.c",
        "fabs(feedback->joint[joint].velocity) <= rules->rest_velocity",
        "true",
    ),
    Mutation(
        "the drives may come on by a stale report",
        ENABLING,
        "client/follower/controller.c",
        "feedback->measured_tick + controller->rules.max_age_ticks < tick",
        "false",
    ),
    Mutation(
        "a disconnect does not brake a rescue sync",
        RESCUE,
        "daemon/core/service.c",
        "peer == service->commander ? NULL : peer",
        "NULL",
    ),
    Mutation(
        "a disconnect does not brake servoing after a rescue sync",
        RESCUE,
        "daemon/core/service.c",
        "path_slowing = slowing;\n    if (!refusal)",
        "path_slowing = slowing;\n    if (false)",
    ),
    Mutation(
        "a chunk's parts survive a stop",
        CHUNKS,
        "daemon/core/interlock.c",
        "machine->chunk_is_void = true;",
        "",
    ),
    Mutation(
        "a chunk's parts survive another motion",
        CHUNKS,
        "daemon/core/servoing.c",
        "part.first > 0 && !(feed->chunk.flags & PART_RESTART) && !is_continued(machine)",
        "false",
    ),
    Mutation(
        "a reader at rest adopts a plan that starts with a velocity",
        REJOINING,
        "client/follower/follower.c",
        "states[joint].velocity != 0",
        "false",
    ),
    Mutation(
        "a reader at rest adopts a plan that starts with an acceleration",
        REJOINING,
        "client/follower/follower.c",
        "states[joint].acceleration != 0",
        "false",
    ),
    Mutation(
        "a clamped target keeps its velocity",
        CHUNKS,
        "planner/servo/merge.c",
        "clamped ? 0 : ",
        "",
    ),
    in_guard("the checksum", "head->checksum != guard_checksum(plan)", "false"),
    Mutation(
        "the guard ignores a step in position",
        GUARD,
        "planner/model/continuity.h",
        "fabs(one.position - other.position)",
        "0",
    ),
    in_guard("the jerk limit", "fabs(piece->jerk) <= bounds->jerk"),
    in_guard("the acceleration limit", "fabs(end.acceleration) <= bounds->acceleration"),
    in_guard("the velocity between knots", "fabs(peak)", "0"),
    in_guard("the position between knots", "time * time / 8", "0"),
    in_guard("whether a plan ends at rest", "rests(last)"),
    in_guard("the rest tick", "next->first_knot <= rest_knot"),
]


def count_results(copy: SourceCopy, test: str, result: Result, runs: int) -> int:
    try:
        program = copy.build(test)
    except BuildError as error:
        sys.exit(str(error))
    return sum(copy.run(program) == result for _ in range(runs))


def is_caught(copy: SourceCopy, mutation: Mutation, runs: int) -> bool:
    """A test that does not end has not noticed."""
    with copy.changed(mutation.file, copy.read(mutation.file).replace(mutation.old, mutation.new)):
        failures = count_results(copy, mutation.test, Result.FAILED, runs)
    print(f"{failures} of {runs} runs of {mutation.test} fail if {mutation.name}", flush=True)
    return failures == runs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("copy", type=Path, help="the folder in which to build")
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    copy = SourceCopy(arguments.copy)
    for mutation in MUTATIONS:
        if copy.read(mutation.file).count(mutation.old) != 1:
            sys.exit(
                f"'{mutation.name}' no longer applies: {mutation.file} must have exactly one "
                f"'{mutation.old}'"
            )
    for test in sorted({mutation.test for mutation in MUTATIONS}):
        if not count_results(copy, test, Result.PASSED, 1):
            sys.exit(f"{test} fails with no mutation")
    missed = [each.name for each in MUTATIONS if not is_caught(copy, each, arguments.runs)]
    if missed:
        sys.exit("not caught every time: " + "; ".join(missed))


if __name__ == "__main__":
    main()
