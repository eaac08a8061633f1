"""Are these two columns dependent, in any way at all?

Consistent tests of independence from permutation patterns of length four, after Baringhaus and
Grübel, "Efficiency of pattern-based independence test". Start with `pattern_test`.
"""

from importlib import import_module as _import_module
from importlib.util import find_spec as _find_spec
from typing import TYPE_CHECKING

if _find_spec("patternind._count") is None:
    raise ImportError(
        f"patternind's compiled counter is not built in {__path__[0]}. From the top of the source "
        "tree, run 'python -m pip install -e .', which needs a C compiler. An install without -e "
        "works from any other directory, but here the source tree hides it."
    )

from patternind._machine.forks import guard_forks as _guard_forks

_guard_forks()

__version__ = "0.3.0"

# Each name is imported on first use, which keeps `import patternind` instant.
_HOMES = {
    "PairwiseTestResult": "_batch",
    "PatternTestResult": "_results.pair",
    "efficiency": "_planning.efficiency",
    "null_distribution": "_null.distribution",
    "pairwise_test": "_batch",
    "pattern_counts": "_arrays",
    "pattern_statistic": "_arrays",
    "pattern_test": "_pair",
    "plot_direction": "_plots.direction",
    "plot_power": "_plots.power",
    "power": "_planning.power",
    "power_curvature": "_planning.local_power",
    "sample_copula": "_planning.sampling",
    "sample_size": "_planning.sample_size",
    "spectrum": "_theory.spectrum",
}

__all__ = [
    "PairwiseTestResult",
    "PatternTestResult",
    "efficiency",
    "null_distribution",
    "pairwise_test",
    "pattern_counts",
    "pattern_statistic",
    "pattern_test",
    "plot_direction",
    "plot_power",
    "power",
    "power_curvature",
    "sample_copula",
    "sample_size",
    "spectrum",
]

if TYPE_CHECKING:
    from patternind._arrays import pattern_counts, pattern_statistic
    from patternind._batch import PairwiseTestResult, pairwise_test
    from patternind._null.distribution import null_distribution
    from patternind._pair import pattern_test
    from patternind._planning.efficiency import efficiency
    from patternind._planning.local_power import power_curvature
    from patternind._planning.power import power
    from patternind._planning.sample_size import sample_size
    from patternind._planning.sampling import sample_copula
    from patternind._plots.direction import plot_direction
    from patternind._plots.power import plot_power
    from patternind._results.pair import PatternTestResult
    from patternind._theory.spectrum import spectrum
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'patternind' has no attribute {name!r}")
        globals()[name] = getattr(_import_module(f"patternind.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
