"""A test with the members that pgmpy uses. It needs nothing from pgmpy itself."""

from collections.abc import Hashable, Iterable
from typing import Any

from patternind._adapters.conditional import Answer, ConditionalTests
from patternind._options import read_alpha


class PgmpyTest:
    """What `pgmpy_test` returns. The arguments and attributes have pgmpy's names."""

    def __init__(self, data: Any) -> None:
        self._tests = ConditionalTests(data)

    def run_test(self, X: Hashable, Y: Hashable, Z: Iterable[Hashable] = ()) -> Answer:
        """The strength and the p-value, which also stay as `effect_size_` and `p_value_`."""
        answer = self._tests.answer(X, Y, Z)
        self.effect_size_, self.p_value_ = answer
        return answer

    def is_independent(
        self,
        X: Hashable,
        Y: Hashable,
        Z: Iterable[Hashable] = (),
        significance_level: float = 0.05,
        *,
        data: Any = None,
        independencies: Any = None,
        boolean: bool = True,
    ) -> bool | Answer:
        """Whether independence stands, or unless `boolean` the strength and the p-value.

        pgmpy's estimators pass `data` and `independencies`, to no effect.
        """
        answer = self.run_test(X, Y, Z)  # not `p_value_`, which another thread may have set since
        return answer.pvalue > read_alpha(significance_level) if boolean else answer

    __call__ = is_independent
