"""An incremental totalizer: counts true literals in unary, and encodes only as far as it is asked."""

from collections.abc import Sequence

from lmhs.solve.oracle import Oracle


class Totalizer:
    def __init__(self, oracle: Oracle, inputs: Sequence[int]) -> None:
        self._oracle, self.inputs = oracle, inputs
        self._outputs = list(inputs) if len(inputs) == 1 else []
        half = len(inputs) // 2
        self._halves = [Totalizer(oracle, inputs[:half]), Totalizer(oracle, inputs[half:])] if half else []

    def at_least(self, count: int) -> int:
        """Return a literal that is true if `count` or more inputs are. It may be true otherwise too."""
        outputs, add_clause = self._outputs, self._oracle.add_clause
        while len(outputs) < count:
            left, right = self._halves
            total, output = len(outputs) + 1, self._oracle.new_variable()
            for on_left in range(max(0, total - len(right.inputs)), min(total, len(left.inputs)) + 1):
                clause = [output]
                if on_left:
                    clause.append(-left.at_least(on_left))
                if on_left < total:
                    clause.append(-right.at_least(total - on_left))
                add_clause(clause)
            outputs.append(output)
        return outputs[count - 1]
