"""The public preprocessor."""

import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from lmhs.arguments import checked_literals, checked_seconds, stop_condition
from lmhs.formula import Path, as_wcnf, pysat_wcnf
from lmhs.lcnf.clauses import signed_model
from lmhs.lcnf.errors import InputError
from lmhs.lcnf.labelled import LabelledCnf, encode
from lmhs.lcnf.outputs import Chunks, refuse_overwriting, write_files
from lmhs.lcnf.reader import Wcnf
from lmhs.lcnf.weights import Cost, format_cost
from lmhs.lcnf.writer import cnf_text, lcnf_text, offset_as_label
from lmhs.preprocess.plan import DEFAULT_TECHNIQUES, parse_plan
from lmhs.preprocess.schedule import Settings, Simplified, simplify
from lmhs.preprocess.techniques import Tools
from lmhs.reconstruct.lifting import Reconstruction
from lmhs.reconstruct.mapfile import map_bytes
from lmhs.stoppable_sat import StoppableSat

OUTPUT_FORMATS = ("auto", "wpms", "wpms22", "sat")


class Preprocessor:
    """Simplifies instances, keeping their optimal cost. One object serves any number of them."""

    def __init__(
        self,
        techniques: str = DEFAULT_TECHNIQUES,
        *,
        time_limit: float | None = None,
        match_labels: bool = False,
        gates: bool = True,
        skip_after: int | None = None,
    ) -> None:
        if skip_after is not None and skip_after < 1:
            raise InputError(f"a technique can be skipped after 1 or more tries, not {skip_after}")
        self._plan = parse_plan(techniques, match_labels)
        self._time_limit, self._gates, self._skip_after = checked_seconds(time_limit), gates, skip_after

    def run(self, source: object) -> "Preprocessed":
        """Simplify a path, a Formula or a PySAT WCNF."""
        return Preprocessed(self, as_wcnf(source))

    def _simplify(
        self,
        make_cnf: Callable[[], LabelledCnf],
        terminate: Callable[[], bool] | None = None,
        open_weights: bool = False,
    ) -> Simplified:
        should_stop = stop_condition(self._time_limit, terminate)
        tools = Tools(lambda clauses: StoppableSat(clauses, should_stop), self._gates)
        return simplify(make_cnf, Settings(self._plan, tools, should_stop, open_weights, self._skip_after))


class Preprocessed:
    """A simplified instance and the way back. `Preprocessor.run` makes it."""

    def __init__(self, preprocessor: Preprocessor, source: Wcnf, is_sat: bool = False) -> None:
        magnitudes, decimals, error = source.weights.rounded()
        names = np.zeros(0, np.int32)

        def labelled() -> LabelledCnf:
            nonlocal names
            counted = magnitudes != 0
            negative = source.weights.units[counted] < 0
            soft = source.soft if counted.all() else source.soft.where(counted)
            hard, indicators, names, variable_count = encode(source.hard, soft, negative)
            return LabelledCnf(
                hard, np.where(negative, -indicators, indicators), magnitudes[counted], 0, variable_count
            )

        reduced, stack, statistics = preprocessor._simplify(labelled)
        self._cnf = cnf = offset_as_label(reduced)
        self._way_back = Reconstruction(
            source, names, stack, cnf.labels, cnf.weights, cnf.variable_count, decimals, is_sat
        )
        self.statistics: dict[str, Any] = statistics
        #: Not 0 if decimal weights had to be rounded: an optimum of the output may then be this far from the input's.
        self.rounding_error: Cost = error

    def write(self, path: Path, mapfile: "Path | None" = None, *, output_format: str = "auto") -> None:
        """Write the .lcnf file and its map, by default to `path` + ".map". Both appear whole, or neither."""
        name = os.fspath(path)
        map_name = name + ".map" if mapfile is None else os.fspath(mapfile)
        refuse_overwriting(self._way_back.source.path, name, map_name)
        write_files({name: self._text(output_format), map_name: self._map()})

    def to_pysat(self) -> Any:
        cnf = self._cnf
        soft = [([-label], weight) for label, weight in zip(cnf.labels.tolist(), cnf.weights.tolist(), strict=True)]
        return pysat_wcnf(list(cnf.hard.lists()), soft, cnf.variable_count)

    def reconstruct(self, model: Iterable[int]) -> list[int]:
        """Lift a model of the output to a model of the input that costs no more."""
        return signed_model(self._way_back.lift(checked_literals(model)).values)

    def _map(self) -> Chunks:
        return map_bytes(self._way_back)

    def _text(self, output_format: str) -> Iterator[bytes]:
        way_back = self._way_back
        if output_format not in OUTPUT_FORMATS:
            raise InputError(f'output format "{output_format}" is unknown; choose from {", ".join(OUTPUT_FORMATS)}')
        if output_format == "sat" or (output_format == "auto" and way_back.is_sat):
            if way_back.source.soft.total:
                raise InputError("the output format sat cannot hold soft clauses; choose wpms or wpms22")
            return cnf_text(self._cnf)
        comments = []
        if way_back.decimals or way_back.shift:
            comments.append(f"input cost = cost / {10**way_back.decimals} + {format_cost(way_back.shift)}")
        if self.rounding_error:
            comments.append(f"weights are rounded; a cost may be off by {format_cost(self.rounding_error)}")
        header = output_format == "wpms" or (output_format == "auto" and way_back.source.has_header)
        return lcnf_text(self._cnf, header, comments)
