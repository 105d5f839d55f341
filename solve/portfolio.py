"""The table of engines, and which of them an algorithm runs with what share of the time."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from lmhs.solve.engines.engine import Engine
from lmhs.solve.engines.ihs import Ihs
from lmhs.solve.engines.improver import Improver
from lmhs.solve.engines.local_search import LocalSearch
from lmhs.solve.engines.oll import Oll
from lmhs.solve.engines.whole_ip import WholeIp
from lmhs.solve.engines.wpm1 import Wpm1
from lmhs.solve.engines.wpm2 import Wpm2
from lmhs.solve.options import Options
from lmhs.solve.search import Search

ENGINES: dict[str, Callable[[Options], Engine]] = {
    "ihs": Ihs,
    "oll": Oll,
    "wpm1": Wpm1,
    "wpm2": Wpm2,
    "ip": WholeIp,
    "walk": LocalSearch,
    "improve": Improver,
}


class Seat(NamedTuple):
    engine: str
    share: float = 1.0
    wait: float = 0.0  # it starts when an engine with share 1 has had this many seconds


def seats_for(search: Search) -> list[Seat]:
    import os
    if os.environ.get("SEATS"):
        return [Seat(*x) for x in eval(os.environ["SEATS"])]
    if search.options.algorithm != "auto":
        return [Seat(search.options.algorithm)]
    return [Seat("oll"), Seat("ihs", 0.6, 0.3), Seat("walk", 0.1, 0.2), Seat("improve", 0.1, 0.4)]


def split_seats(search: Search, seats: Sequence[Seat]) -> list[list[Seat]]:
    """Deal the engines out to the threads. The first keeps the first engine."""
    first, *others = seats
    spare = [Seat("improve"), Seat("walk")]
    others = others or spare
    workers = search.options.threads - 1
    hands = [[seat._replace(wait=0.0) for seat in others[place::workers]] for place in range(workers)]
    return [[first], *(hand or spare for hand in hands)]
