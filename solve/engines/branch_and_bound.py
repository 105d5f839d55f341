"""Branch and bound, for instances with few variables and many soft clauses, where cores overlap too much."""

import numpy as np

from lmhs.lcnf.clauses import Clauses
from lmhs.solve.kernels.index import build_index, new_trail
from lmhs.solve.kernels.tree import HARD, Tree, explore
from lmhs.solve.options import Options
from lmhs.solve.search import Search
from lmhs.solve.soft_form import soft_form

MOST_VARIABLES = 200
TICKS_A_SLICE = 3_000_000


class BranchAndBound:
    def __init__(self, options: Options) -> None:
        """It keeps nothing between calls."""

    def run(self, search: Search) -> None:
        form = soft_form(search)
        variables, places = np.unique(np.abs(form.clauses.literals), return_inverse=True)
        if len(variables) > MOST_VARIABLES or form.shift:
            return
        clauses = Clauses(((places + 1) * np.sign(form.clauses.literals)).astype(np.int32), form.clauses.starts)
        tree = _new_tree(clauses, len(variables))
        tree.weight = np.where(form.costs > 0, form.costs, HARD)
        while not tree.finished:
            search.turns.checkpoint()
            tree.best_cost, models = search.upper, tree.models
            explore(tree, TICKS_A_SLICE)
            if tree.models > models:
                values = np.zeros(search.problem.variable_count + 1, np.bool_)
                values[variables] = tree.best_values[1:]
                search.offer(form.model_of(values))
            search.turns.report_done(sum(0.5**depth for depth in np.flatnonzero(tree.exhausted[: tree.trail.size]) + 1))
        search.raise_lower(tree.best_cost)


def _new_tree(clauses: Clauses, variable_count: int) -> Tree:
    index = build_index(clauses, variable_count)
    tree = Tree(index=index, trail=new_trail(index), open_count=clauses.sizes.astype(np.int32))
    tree.allocate(clauses.total, "left", "units", "next_unit", "member_at")
    tree.allocate(variable_count + 1, "exhausted", "cost_at", "best_values", "reason")
    tree.allocate(2 * variable_count + 2, "unit_of", "score", "members")
    return tree
