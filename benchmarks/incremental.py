"""The experiment of Niskanen, Berg and Järvisalo (2022): is one incremental solver faster than a fresh one each call?

python -m lmhs.benchmarks.incremental FILE...
"""

import random
from pathlib import Path
from statistics import geometric_mean
from time import perf_counter
from typing import Annotated

import typer

from lmhs import Formula, LmhsError, Result, Solver, Status

HARDENING_CHANCE = 0.01
PROVED = (Status.OPTIMAL, Status.UNSATISFIABLE)


def timed(solver: Solver, hardened: list[int], time_limit: float, started: float) -> tuple[Result, float]:
    return solver.solve(hardened=hardened, time_limit=time_limit), perf_counter() - started


def compare(formula: Formula, calls: int, time_limit: float, one_shot: bool) -> tuple[float, float, int]:
    """Return both sides' seconds, reading left out, and how many calls met the time limit. The sides take turns."""
    rng = random.Random(0)
    started = perf_counter()
    kept = Solver(formula)
    incremental, fresh, unfinished = perf_counter() - started, 0.0, 0
    for call in range(calls):
        hardened = [soft for soft in range(formula.soft_count) if rng.random() < HARDENING_CHANCE]
        first, seconds = timed(kept, hardened, time_limit, perf_counter())
        incremental += seconds
        started = perf_counter()
        second, seconds = timed(Solver(formula, incremental=not one_shot), hardened, time_limit, started)
        fresh += seconds
        unfinished += (first.status not in PROVED) + (second.status not in PROVED)
        if first.status in PROVED and second.status in PROVED and first.cost != second.cost:
            raise LmhsError(f"call {call + 1}: the incremental solver says {first.cost}, the fresh one {second.cost}")
    return incremental, fresh, unfinished


def main(
    files: list[Path],
    calls: Annotated[int, typer.Option(min=1)] = 20,
    time_limit: Annotated[float, typer.Option(min=0, help="Seconds a call.")] = 20,
    one_shot: Annotated[
        bool, typer.Option(help="The fresh solvers are not incremental, and use every technique.")
    ] = False,
) -> None:
    """Solve each file again and again, each time with every soft clause hardened with probability 1/100."""
    speedups = []
    print("incremental s   fresh s  speed-up  unfinished  file")
    for file in files:
        try:
            Solver(Formula([[1, 2]], [([-1], 1), ([-2], 1)])).solve()  # kernels are loaded outside the timing
            incremental, fresh, unfinished = compare(Formula.read(file), calls, time_limit, one_shot)
        except LmhsError as error:
            raise SystemExit(f"error with {file.name}: {error}") from None
        speedups.append(fresh / incremental)
        print(f"{incremental:13.2f} {fresh:9.2f} {speedups[-1]:9.1f} {unfinished:11}  {file.name}", flush=True)
    print(f"geometric mean of the speed-ups: {geometric_mean(speedups):.2f}")


if __name__ == "__main__":
    typer.run(main)
