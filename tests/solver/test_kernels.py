"""What leans on numba's internals, against NumPy."""

import numba
import numpy as np
import pytest
from scipy import stats

from cellfree_net.solver.kernels.disk_cache import source_digest
from cellfree_net.solver.kernels.random_numbers import (
    metropolis_threshold,
    new_kernel_rng,
    random_index,
)
from cellfree_net.solver.kernels.simd import WIDTH, load, log, maximum, minimum, store, total, zeros


@numba.njit
def lane_operations(given, out):
    """At a column that is no multiple of the width, since rows need not be aligned."""
    a, b = load(given, 0, 1), load(given, 1, 1)
    added = zeros()
    added += a
    results = (
        a + b,
        a - b,
        a * b,
        a / b,
        2 - a,
        a * 0.5,
        3 / b,
        minimum(a, b),
        maximum(a, 0),
        added,
    )
    for row in range(len(results)):
        store(out, row, 1, results[row])
    return total(a)


@numba.njit
def lane_logs(values):
    out = np.empty_like(values)
    for row in range(len(values)):
        store(out, row, 0, log(load(values, row, 0)))
    return out


@numba.njit
def random_draws(rng, count):
    return [(random_index(rng, 7), metropolis_threshold(rng, 2.0)) for _ in range(count)]


def test_vector_operations_match_numpy_and_touch_only_their_lanes():
    given = np.random.default_rng(0).normal(size=(2, WIDTH + 2)).astype(np.float32)
    out = np.full((10, WIDTH + 2), 7, dtype=np.float32)
    summed, (a, b) = lane_operations(given, out), given[:, 1:-1]
    expected = [a + b, a - b, a * b, a / b, 2 - a, a * 0.5, 3 / b, np.fmin(a, b), np.fmax(a, 0), a]
    assert (out[:, 1:-1] == expected).all()
    assert (out[:, [0, -1]] == 7).all()
    assert summed == pytest.approx(a.sum(), abs=1e-5)


def test_the_logarithm_holds_over_all_of_single_precision():
    near_one = 1 + np.linspace(-1e-3, 1e-3, 10 * WIDTH)
    at_the_split = np.sqrt([0.5, 2]).repeat(WIDTH) * np.linspace(1 - 1e-6, 1 + 1e-6, 2 * WIDTH)
    values = np.r_[np.geomspace(2e-38, 3e38, 2_000 * WIDTH), near_one, at_the_split]
    values = values.astype(np.float32).reshape(-1, WIDTH)
    assert lane_logs(values) == pytest.approx(np.log(values.astype(float)), rel=5e-7, abs=0)


def test_random_numbers_have_their_distributions():
    choices, thresholds = np.array(random_draws(new_kernel_rng(np.random.default_rng(0)), 20_000)).T
    assert stats.chisquare(np.bincount(choices.astype(int), minlength=7)).pvalue > 0.001
    assert stats.kstest(-thresholds, stats.expon(scale=2).cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("changed", "matters"),
    [("a/kernel.py", True), ("b/formula.py", True), ("b/constant.py", True), ("a/other.py", False)],
)
def test_a_kernels_cache_follows_all_that_it_imports(tmp_path, changed, matters):
    sources = {
        "a/kernel.py": "from ..b import (\n    name,\n)\n",
        "a/other.py": "",
        "b/__init__.py": "from . import formula\n",
        "b/formula.py": "from .constant import X\n",
        "b/constant.py": "X = 1\n",
    }
    for version in ("old", "new"):
        for name, text in sources.items():
            (tmp_path / version / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / version / name).write_text(
                text + "#" * ((version, name) == ("new", changed))
            )
    old, new = (source_digest(tmp_path / version / "a/kernel.py") for version in ("old", "new"))
    assert (old != new) == matters
