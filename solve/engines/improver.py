"""Upper bounds by SAT calls near the best model. It proves nothing.

A pass goes through the paid labels, heavy ones first, and tries to make each false while the
unpaid ones stay so. Where a core forbids that, it gives up the core's lightest label instead, as
long as that is a gain. A pass that gains nothing is followed by one that starts with a free hand.
"""

import numpy as np

from lmhs.lcnf.clauses import signed_model, truth
from lmhs.lcnf.compiled import Flags
from lmhs.solve.engines.engine import new_oracle
from lmhs.solve.options import Options
from lmhs.solve.search import Search

CONFLICTS, MOST_SWAPS = 300, 10


class Improver:
    _search: Search

    def __init__(self, options: Options) -> None:
        self._oracle = new_oracle(options)
        self._random = np.random.default_rng(options.seed)

    def run(self, search: Search) -> None:
        self._search = search
        self._oracle.join(search)
        self._oracle.find_first_model()
        while True:
            search.turns.checkpoint()
            assert search.best is not None
            self._descend(search.best)

    def _descend(self, values: Flags) -> None:
        search, oracle = self._search, self._oracle
        noisy = (search.weight_array / search.total).astype(float) * self._random.lognormal(0, 0.5, len(search.labels))
        labels = search.labels[np.argsort(-noisy)]
        paid = truth(labels, values)
        oracle.solver.prefer(signed_model(values))
        oracle.solver.prefer((-labels).tolist())
        for place in range(len(labels)):
            if paid[place]:
                kept = labels[: place + 1][~paid[: place + 1]].tolist()
                if oracle.solve([*kept, int(labels[place])], CONFLICTS):
                    paid = truth(labels, oracle.values)
                    oracle.solver.prefer((-labels).tolist())
