"""The work of `lmhs`: solve or enumerate, and print the best answer however the run ends."""

import re
from typing import Any, NamedTuple

from lmhs.cli.console import Console, rounding_warning
from lmhs.cli.process import FAILURE, WrongCall, interrupt, on_abort, on_signals
from lmhs.cli.statistics import statistics_text, technique_table
from lmhs.formula import Formula, as_wcnf
from lmhs.lcnf.answers import Status
from lmhs.lcnf.compiled import loader
from lmhs.lcnf.errors import InputError, LmhsError
from lmhs.lcnf.outputs import refuse_overwriting, write_files
from lmhs.lcnf.reader import Wcnf
from lmhs.lcnf.weights import format_cost
from lmhs.preprocess.plan import parse_plan
from lmhs.preprocessor import Preprocessor
from lmhs.result import Result
from lmhs.solve.options import Options
from lmhs.solver import Solver, techniques_for

EVALUATION_EXITS = {Status.OPTIMAL: 30, Status.UNSATISFIABLE: 20, Status.FEASIBLE: 10, Status.UNKNOWN: 0}


class Output(NamedTuple):
    model_format: str
    models: bool
    every_model: bool
    explain: bool
    evaluation_exits: bool
    statistics_path: str | None


class Listing(NamedTuple):
    limit: int | None
    optimal_only: bool
    distinct: str
    ranges: list[range] | None

    @classmethod
    def from_flags(cls, limit: int | None, kind: int, project: str | None) -> "Listing":
        ranges = None
        if project is not None:
            parts = [
                re.fullmatch(r"([1-9][0-9]{0,9})(?:-([1-9][0-9]{0,9}))?", part.strip()) for part in project.split(",")
            ]
            ranges = [range(int(part[1]), int(part[2] or part[1]) + 1) for part in parts if part]
            if len(ranges) < len(parts) or not all(ranges):
                raise WrongCall(f'--project "{project}" is no list of variables; write it as 1,2,5-9')
            if kind < 0:
                raise WrongCall("--project needs --enum-type 1 or 2")
        return cls(limit, abs(kind) == 1, "models" if kind > 0 else "clauses", ranges)


def _check(options: dict[str, Any]) -> None:
    """Before the file is read, which may take long."""
    try:
        parse_plan(options.get("techniques", ""))
        Options(**{name: value for name, value in options.items() if name in Options._fields}).check()
    except InputError as error:
        raise WrongCall(str(error)) from None


def print_preprocessed(console: Console, file: str, options: dict[str, Any]) -> int:
    _check(options)
    formula = Formula.read(file)
    console.warn(formula.warnings)
    techniques = options.get("techniques", techniques_for(options["algorithm"])) if options["preprocess"] else ""
    reduced = Preprocessor(techniques, match_labels=options["match_labels"]).run(formula)
    if reduced.rounding_error:
        console.warn([rounding_warning(reduced.rounding_error, "the output has the rounded ones")])
    console.write(reduced._text("auto"))
    return 0


class Run:
    _source: Wcnf

    def __init__(self, console: Console, output: Output) -> None:
        self._console, self._output = console, output
        self._solver: Solver | None = None
        self._best = Result(Status.UNKNOWN)
        self._stop_asked = self._answering = False

    def solve(self, file: str, options: dict[str, Any], listing: Listing | None) -> int:
        """Return the exit status."""
        _check(options)
        refuse_overwriting(file, self._output.statistics_path)
        on_abort(lambda: self._finish(listing is not None, "a solver library aborted, most likely out of memory"))
        failure = None
        try:
            try:
                on_signals(self._on_signal)
                solver = self._load(file, options)
                self._enumerate(solver, listing) if listing else self._optimise(solver)
            finally:
                self._answering = True
        except KeyboardInterrupt:
            pass
        except (MemoryError, LmhsError) as error:
            if self._solver is None or isinstance(error, WrongCall):
                raise
            failure = str(error) if isinstance(error, LmhsError) else "out of memory"
        self._finish(listing is not None, failure)
        if failure:
            return FAILURE
        return EVALUATION_EXITS[self._best.status] if self._output.evaluation_exits else 0

    def _on_signal(self) -> None:
        """Unwind at once while there is nothing to lose. Later, no line may be cut short, so only ask."""
        self._stop_asked = True
        if not self._answering:
            interrupt()

    def _load(self, file: str, options: dict[str, Any]) -> Solver:
        formula = Formula.read(file)
        self._source = as_wcnf(formula)
        self._console.warn(formula.warnings)
        if error := self._source.weights.rounded().error:
            consequence = "the search and its proof use the exact ones, without the techniques that need weights"
            self._console.warn([rounding_warning(error, consequence)])
        self._solver = Solver(formula, **options)
        self._console.describe = self._describe
        return self._solver

    def _describe(self) -> str:
        assert self._solver
        session, cost = self._solver._session, self._best.cost
        lower = session.instance.as_cost(session.lower)
        if session.stage != "searching":
            return session.stage
        if cost is None:
            return f"searching  lower bound {format_cost(lower)}  no model yet"
        gap = float(cost - lower) / (max(abs(float(cost)), abs(float(lower))) or 1)
        return f"searching  lower bound {format_cost(lower)}  best {format_cost(cost)}  gap {gap:.1%}"

    def _optimise(self, solver: Solver) -> None:
        def on_solution(result: Result) -> None:
            self._show(result, self._output.every_model)

        result = solver.solve(terminate=lambda: self._stop_asked, on_solution=on_solution)
        self._answering, self._best = True, result
        self._console.warn(result.warnings)

    def _enumerate(self, solver: Solver, listing: Listing) -> None:
        project = None
        if listing.ranges is not None:
            if (highest := max(part[-1] for part in listing.ranges)) > solver.variable_count:
                raise WrongCall(f"--project names variable {highest}, but the input has {solver.variable_count}")
            project = [variable for part in listing.ranges for variable in part]
        for unit in loader.UNITS:  # while a signal can still end a compilation
            loader.load(unit)
        self._answering = True  # a stop now ends the list with the best model so far
        count, first = 0, Result(Status.UNSATISFIABLE)
        for result in solver.enumerate(
            listing.limit,
            optimal_only=listing.optimal_only,
            distinct=listing.distinct,
            project=project,
            terminate=lambda: self._stop_asked,
        ):
            self._console.warn(result.warnings)
            first = first if count else result
            if result.status is not Status.OPTIMAL and count:
                break
            if result.cost is not None:
                count += 1
                self._show(result, True)
                self._explain(result)
                self._best = first
        self._best = first
        self._console.line(f"c listed {count}" + (", then stopped" if self._stop_asked else ""))

    def _show(self, result: Result, with_model: bool) -> None:
        assert result.cost is not None
        self._answering, self._best = True, result
        self._console.cost(result.cost)
        if with_model:
            self._print_model(result)

    def _print_model(self, result: Result) -> None:
        if self._output.models and result._values is not None:
            self._console.model(result._values, self._output.model_format, self._source.has_header)

    def _comment(self, text: str) -> None:
        if self._console.verbosity:
            self._console.line(f"c {text}")

    def _explain(self, result: Result) -> None:
        if not self._output.explain or result.cost is None:
            return
        soft, weights, lines = self._source.soft, self._source.weights, self._source.lines
        assert lines is not None
        self._console.line(f"c falsified soft clauses: {len(result.falsified)}")
        for handle in result.falsified:
            clause = " ".join(map(str, [*soft.literals[soft.starts[handle] : soft.starts[handle + 1]].tolist(), 0]))
            weight = format_cost(weights.cost(int(weights.units[handle])))
            self._console.line(f"c   line {lines[handle]}, weight {weight}: {clause}")

    def _finish(self, listed: bool, failure: str | None) -> None:
        console, best = self._console, self._best
        if failure:
            console.note(f"lmhs: error: {failure}")
        statistics = self._solver.statistics if self._solver else {"preprocessing": None, "search": {}}
        if console.verbosity > 1:
            for row in technique_table(statistics["preprocessing"]) if statistics["preprocessing"] else ():
                console.line(row)
            for name, count in statistics["search"].items():
                console.line(f"c {name.replace('_', ' ')}: {count}")
        if best.status is Status.FEASIBLE and best.lower_bound is not None:
            self._comment(f"lower bound {format_cost(best.lower_bound)}")
        if not listed:
            self._explain(best)
        console.line(f"s {best.status.value}")
        if not listed and not self._output.every_model:
            self._print_model(best)
        if self._output.statistics_path:
            costs = {"cost": best.cost, "lower_bound": best.lower_bound}
            texts = {name: None if cost is None else format_cost(cost) for name, cost in costs.items()}
            summary = {"status": best.status.name, **texts, "seconds": console.seconds}
            write_files({self._output.statistics_path: statistics_text(summary | statistics)})
