"""Tries a seeded sample of mechanical mutants against the C tests, and lists those that survive."""

import argparse
import hashlib
import math
import os
import sys
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from mutator import Mutant, mutants_of
from source_copy import BuildError, Result, SourceCopy

LIBRARY = "mutable/core.so"
MODELS = "model/seqlocks", "model/race"
# A test may take this many times its usual CPU time, and a second, before it counts as endless.
TIME_FACTOR = 4
BUILD_SECONDS = 0.5  # Roughly, for a model's own object and link.

CAUGHT, TIMED_OUT, SURVIVED = "caught", "timed out", "survived"
NOT_COMPILED, SAME_CODE = "does not compile", "compiles to the same code"


@dataclass
class Test:
    program: Path
    target: str  # What has the mutated code in it: LIBRARY, or the program itself.
    original: bytes  # That file, with no mutation.
    cpu_seconds: float
    tried: Counter[str] = field(default_factory=Counter)  # Mutants, by their file.
    caught: Counter[str] = field(default_factory=Counter)

    def expected_cost(self, file: str) -> float:
        """CPU seconds for each mutant that it catches in this file, going by those so far."""
        chance = (self.caught[file] + 0.5) / (self.tried[file] + 2)
        return (self.cpu_seconds + (0 if self.target == LIBRARY else BUILD_SECONDS)) / chance


def children_cpu_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def find_tests(copy: SourceCopy, folders: list[str]) -> list[str]:
    """The unit tests that include a header of these folders, and the model checker."""
    tests = []
    for source in sorted(copy.folder.glob("tests/unit/test_*.c")):
        headers = copy.build(f"obj/tests/unit/{source.stem}.o").with_suffix(".d").read_text()
        if any(f"{folder}/" in headers for folder in folders):
            tests.append(f"mutable/{source.stem}")
    return [*tests, *MODELS]


def time_test(copy: SourceCopy, name: str) -> Test:
    program = copy.build(name)
    before = children_cpu_seconds()
    if copy.run(program) != Result.PASSED:
        sys.exit(f"{name} fails with no mutation")
    cpu_seconds = children_cpu_seconds() - before
    target = name if name in MODELS else LIBRARY
    return Test(program, target, copy.build(target).read_bytes(), cpu_seconds)


def try_mutant(copy: SourceCopy, mutant: Mutant, tests: list[Test]) -> tuple[str, str]:
    """Gives the outcome, and the test that decided it."""
    outcome = SAME_CODE
    built: dict[str, bytes] = {}
    with copy.changed(mutant.file, mutant.apply(copy.read(mutant.file))):
        for test in sorted(tests, key=lambda test: test.expected_cost(mutant.file)):
            try:
                if test.target not in built:
                    built[test.target] = copy.build(test.target).read_bytes()
            except BuildError:
                return NOT_COMPILED, ""
            if built[test.target] == test.original:
                continue
            test.tried[mutant.file] += 1
            result = copy.run(test.program, math.ceil(TIME_FACTOR * test.cpu_seconds) + 1)
            if result != Result.PASSED:
                test.caught[mutant.file] += 1
                return CAUGHT if result == Result.FAILED else TIMED_OUT, test.program.name
            outcome = SURVIVED
    return outcome, ""


def list_mutants(copy: SourceCopy, folders: list[str], seed: int) -> list[Mutant]:
    """In an order that an edit changes only for the lines that it touches."""
    paths = [path for folder in folders for path in (copy.folder / folder).rglob("*.c")]
    files = [str(path.relative_to(copy.folder)) for path in paths]
    mutants = [mutant for file in files for mutant in mutants_of(file, copy.read(file))]
    return sorted(mutants, key=lambda each: hashlib.sha256(f"{seed} {each.key}".encode()).digest())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("copy", type=Path, help="the folder in which to build")
    parser.add_argument("--folders", nargs="+", required=True, help=f"the sources of {LIBRARY}")
    parser.add_argument(
        "--keys", nargs="*", default=[], help="try these mutants, in place of a sample"
    )
    parser.add_argument("--count", type=int, default=200, help="of mutants that change the code")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    copy = SourceCopy(arguments.copy)
    mutants = list_mutants(copy, arguments.folders, arguments.seed)
    if unknown := set(arguments.keys) - {mutant.key for mutant in mutants}:
        sys.exit(f"no mutant has the key {', '.join(sorted(unknown))}; has its line changed?")
    try:
        tests = [time_test(copy, name) for name in find_tests(copy, arguments.folders)]
    except BuildError as error:
        sys.exit(str(error))
    outcomes: Counter[str] = Counter()
    for mutant in mutants:
        if arguments.keys and mutant.key not in arguments.keys:
            continue
        outcome, test = try_mutant(copy, mutant, tests)
        outcomes[outcome] += 1
        print(f"{outcome}{f' ({test})' if test else ''}: {mutant}", flush=True)
        counted = outcomes[CAUGHT] + outcomes[TIMED_OUT] + outcomes[SURVIVED]
        if not arguments.keys and counted >= arguments.count:
            break
    tally = ", ".join(f"{outcome}: {count}" for outcome, count in outcomes.most_common())
    print(
        f"Tried {outcomes.total()} of {len(mutants)} mutants against {len(tests)} programs, in "
        f"{children_cpu_seconds():.0f} s of CPU time. {tally.capitalize()}."
    )


if __name__ == "__main__":
    main()
