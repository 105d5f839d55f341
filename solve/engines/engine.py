"""What an engine is."""

from typing import Protocol

from lmhs.lcnf.clauses import Clauses
from lmhs.solve.backends.sat import new_sat_solver
from lmhs.solve.options import Options
from lmhs.solve.oracle import Oracle
from lmhs.solve.search import Search


class Engine(Protocol):
    """Made once for a problem, from the options, and run for each call."""

    def run(self, search: Search) -> None:
        """Work until `search.turns.checkpoint()` raises, or until there is nothing more to offer."""


def new_oracle(options: Options) -> Oracle:
    return Oracle(new_sat_solver(options.sat_solver, Clauses.of([])))
