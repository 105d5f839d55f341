"""A 0/1 program over a search's variables, and what can be proved from an IP solver's answers.

An LP bound is recomputed from the duals in integers, so it holds at any weights. An IP bound cannot
be rechecked, so it counts only while costs are small enough for doubles to tell them one apart.
"""

from collections.abc import Callable, Sequence
from math import ceil, inf, isfinite
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmhs.lcnf.clauses import Clauses
from lmhs.lcnf.compiled import Flags, Int32s
from lmhs.solve.backends.ip import Floats, Matrix, new_ip_solver
from lmhs.solve.search import Search
from lmhs.solve.turns import Stopped

# At this size a double's rounding is about 1e-8, a hundredth of the solvers' tolerances.
TRUSTED_COST = 10**8
BOUND_SLACK = 0.1
DUAL_BITS = 16


class Program:
    """Rows say that weighted literals sum to at least a number. A variable gets its column when first used."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._solver = new_ip_solver(search.options.ip_solver)
        self._column_of = np.full(search.problem.variable_count + 1, -1, np.int32)
        self.variables: Int32s = np.zeros(0, np.int32)
        self._rows: list[tuple[NDArray[Any], ...]] = []
        self._flat: tuple[NDArray[Any], ...] = tuple(np.zeros(0, kind) for kind in (np.int32, *[np.int64] * 3))
        self.row_count = 0

    def add_clauses(self, clauses: Clauses, at_least: NDArray[Any] | int = 1) -> None:
        self._add(clauses, np.ones(len(clauses.literals), np.int64), at_least)

    def add_row(self, literals: Sequence[int], coefficients: Sequence[int], at_least: int) -> None:
        self._add(Clauses.of([literals]), np.array(coefficients, np.int64), at_least)

    def _add(self, rows: Clauses, coefficients: NDArray[Any], at_least: NDArray[Any] | int) -> None:
        variables = np.abs(rows.literals)
        missing = rows.highest_variable + 1 - len(self._column_of)
        if missing > 0:
            self._column_of = np.concatenate((self._column_of, np.full(missing, -1, np.int32)))
        new = np.unique(variables[self._column_of[variables] < 0])
        self._column_of[new] = len(self.variables) + np.arange(len(new))
        self.variables = np.concatenate((self.variables, new))
        negated = np.concatenate(([0], np.cumsum(coefficients * (rows.literals < 0))))
        signed = coefficients * np.sign(rows.literals)
        self._rows.append((self._column_of[variables], signed, rows.sizes, at_least - np.diff(negated[rows.starts])))
        self.row_count += rows.total

    def relax(self) -> Floats | None:
        """Raise the lower bound by the LP and fix labels by reduced cost. Return its solution, by column."""
        search = self._search
        search.counters["lp_calls"] += 1
        view = _View(self)
        with search.turns.in_ip_solver():
            relaxation = self._solver.relax(view.matrix, _Monitor(search, view))
        search.turns.checkpoint()
        if relaxation is None:
            return None
        bound, reduced = view.exact_bound(relaxation.duals)
        search.raise_lower(-(-bound >> DUAL_BITS))
        if search.best is not None:
            slack = (search.upper - 1 << DUAL_BITS) - bound
            free_labels = (view.matrix.lower != view.matrix.upper) & (view.costs != 0)
            for sign in (1, -1):
                search.fix((sign * self.variables[free_labels & (-sign * reduced > slack)]).tolist())
        return relaxation.values

    def optimise(
        self, start: Flags | None, on_solution: Callable[[Flags], None], enough: Callable[[], bool]
    ) -> tuple[Flags | None, bool]:
        """Return the best solution by column, and whether the solver finished. It stops early if `enough`."""
        search = self._search
        search.counters["ip_calls"] += 1
        view = _View(self)
        monitor = _Monitor(search, view, on_solution, enough)
        with search.turns.in_ip_solver():
            outcome = self._solver.optimise(view.matrix, start, monitor)
        if monitor.error:
            raise monitor.error
        if outcome.values is not None:
            on_solution(outcome.values)
        view.trust(outcome.bound)
        search.turns.checkpoint()
        return outcome.values, outcome.finished

    def cost_of(self, solution: Flags) -> int:
        return self._search.cost_of(self.as_values(solution))

    def as_values(self, solution: Flags) -> Flags:
        """Spread a solution over the problem's variables. Without a column, a label is false unless assumed."""
        search = self._search
        values = np.zeros(max(len(self._column_of), search.problem.variable_count + 1), np.bool_)
        for literals in (-search.labels, np.array(search.implied, np.int32)):
            values[np.abs(literals)] = literals > 0
        values[self.variables] = solution
        return values[: search.problem.variable_count + 1]


class _View:
    """The program as it stands, with fixed columns taken out of the costs."""

    def __init__(self, program: Program) -> None:
        self._search = search = program._search
        if program._rows:
            program._flat = tuple(map(np.concatenate, zip(program._flat, *program._rows, strict=True)))
            program._rows.clear()
        self._columns, self._values, self._sizes, self._at_least = program._flat
        count, column_of = len(program.variables), program._column_of
        if search.best is not None:
            search.fix((-search.labels[search.weight_array >= search.upper]).tolist())
        fixed = np.array(search.implied + search.fixed, np.int32)
        fixed = fixed[column_of[np.abs(fixed)] >= 0]
        lower, upper = np.zeros(count), np.ones(count)
        lower[column_of[fixed[fixed > 0]]], upper[column_of[-fixed[fixed < 0]]] = 1, 0
        if (lower > upper).any():
            search.exhaust()
            raise Stopped

        columns = column_of[np.abs(search.labels)]
        labels, weights = search.labels[columns >= 0], search.weight_array[columns >= 0]
        self.costs = np.zeros(count, weights.dtype)
        self.costs[columns[columns >= 0]] = weights * np.sign(labels).astype(weights.dtype)
        self._constant = int(weights[labels < 0].sum()) + int(self.costs[lower == 1].sum())
        self.costs[lower == upper] = 0
        magnitude = int(np.abs(self.costs).sum())
        self._trusted = magnitude <= TRUSTED_COST
        self._shift = max(0, int(np.abs(self.costs).max(initial=0)).bit_length() - 30)
        scaled = (self.costs / (1 << self._shift)).astype(np.float64)
        starts = np.concatenate(([0], np.cumsum(self._sizes)))
        values, at_least = self._values.astype(np.float64), self._at_least.astype(np.float64)
        self.matrix = Matrix(scaled, lower, upper, starts, self._columns, values, at_least)

    def trust(self, bound: float) -> None:
        """Take an IP solver's bound, if it is fine enough."""
        if not self._trusted:
            return
        if isfinite(bound):
            self._search.raise_lower(self._constant + ceil(bound - BOUND_SLACK))
        elif bound == inf and self._search.best is not None:  # that there is no model at all, a SAT solver must say
            self._search.exhaust()

    def exact_bound(self, duals: Floats) -> tuple[int, NDArray[Any]]:
        """Return the bound and reduced costs that any non-negative duals prove, times 2**DUAL_BITS."""
        duals = np.floor(np.clip(np.nan_to_num(duals), 0, 2.0**60) * 2.0**DUAL_BITS)
        reach = float(np.abs(self.matrix.costs).sum()) * 2**DUAL_BITS + float(duals @ np.abs(self._at_least))
        reach += float(np.repeat(duals, self._sizes) @ np.abs(self._values))
        multipliers: NDArray[Any]
        if reach < 2.0**61 and not self._shift:
            multipliers, reduced = duals.astype(np.int64), self.costs.astype(np.int64) << DUAL_BITS
        else:
            multipliers = np.array([int(dual) << self._shift for dual in duals.tolist()], object)
            reduced = self.costs.astype(object) << DUAL_BITS
        active = np.repeat(duals > 0, self._sizes)
        products = np.repeat(multipliers, self._sizes)[active] * self._values[active].astype(multipliers.dtype)
        np.subtract.at(reduced, self._columns[active], products)
        cheapest_is_one = np.where(reduced < 0, self.matrix.upper, self.matrix.lower) == 1
        bound = int((multipliers * self._at_least.astype(multipliers.dtype)).sum()) + int(
            reduced[cheapest_is_one].sum()
        )
        return bound + (self._constant << DUAL_BITS), reduced


class _Monitor:
    """Runs inside the IP solver, which no exception may cross."""

    def __init__(
        self,
        search: Search,
        view: _View,
        on_solution: Callable[[Flags], None] = lambda _: None,
        enough: Callable[[], bool] = lambda: False,
    ) -> None:
        self._search, self._view, self._on_solution, self._enough = search, view, on_solution, enough
        self.error: Exception | None = None

    def should_stop(self, bound: float) -> bool:
        if isfinite(bound):
            self._view.trust(bound)
        return self._search.turns.rest() or self.error is not None or self._enough()

    def found(self, values: Flags) -> None:
        try:
            self._on_solution(values)
        except Exception as error:
            self.error = error
