"""Kernels on disk. A tiny kernel stands in for the real ones, which take long to compile."""

import pytest
from numba import types

from metapop_dash.engine import kernel_cache, kernels


def double(x):
    return 2 * x


@pytest.fixture
def build(monkeypatch, tmp_path):
    monkeypatch.setenv("METAPOP_DASH_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(kernels, "SIGNATURES", {double: types.int64(types.int64)})

    def compiled_afresh():
        kernel = kernel_cache._build()["double"]
        assert kernel(21) == 42
        return bool(kernel.stats.cache_misses)

    return compiled_afresh


def test_the_real_kernels_load_from_disk():
    assert all(kernel.stats.cache_hits for kernel in kernel_cache._build().values())


@pytest.mark.parametrize(
    "damage",
    [lambda b: b[: len(b) // 2], lambda b: b[:2500] + b"\xff" * 40 + b[2540:]],
    ids=["cut", "overwritten"],
)
def test_a_damaged_cache_is_rebuilt(damage, build):
    assert [build(), build()] == [True, False]
    archive = kernel_cache._archive()
    archive.write_bytes(damage(archive.read_bytes()))
    assert [build(), build()] == [True, False]


def test_a_cache_that_cannot_be_written_costs_only_time(build, tmp_path):
    (tmp_path / "kernels").write_text("a file where the folder should be")
    assert [build(), build()] == [True, True]
