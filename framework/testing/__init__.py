"""Tools for those who write extensions: a conformance kit, a bench and a comparison."""

from skerry.framework.planning.comparison.strategies import Comparison, compare
from skerry.framework.testing.bench import bench
from skerry.framework.testing.conformance.findings import Verdict
from skerry.framework.testing.conformance.kit import assert_conforms, check

__all__ = ["Comparison", "Verdict", "assert_conforms", "bench", "check", "compare"]
