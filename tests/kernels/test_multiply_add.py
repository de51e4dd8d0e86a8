"""Without FMA instructions, `multiply_add` gives the same bits and calls no library."""

import os
import platform
import subprocess
import sys
from fractions import Fraction

import numba
import numpy as np
import pytest

from ccalgs.kernels.vectors import WIDTH, load, multiply_add, store
from tests.conftest import ROOT


@numba.njit
def both_ways(a, b, c, by_vector, by_number):
    for row in range(len(a)):
        store(by_vector, row, 0, multiply_add(load(a, row, 0), load(b, row, 0), load(c, row, 0)))
        for i in range(WIDTH):
            by_number[row, i] = multiply_add(a[row, i], b[row, i], c[row, i])


def rounded_once(a, b, c):
    exact = Fraction(float(a)) * Fraction(float(b)) + Fraction(float(c))
    near = np.float32(exact)
    neighbours = [near, *(np.nextafter(near, np.float32(end)) for end in (-np.inf, np.inf))]
    return min(neighbours, key=lambda x: (abs(Fraction(float(x)) - exact), x.view(np.uint32) & 1))


def check():
    rng = np.random.default_rng(0)
    a, b, c = rng.normal(size=(3, 200, WIDTH)).astype(np.float32)
    # Products a hair short of half a step of the addend, where rounding twice goes wrong.
    is_hard, hair = rng.random(a.shape) < 0.1, rng.integers(0, 99, a.shape) * 2.0**-23
    a[is_hard] = ((1 + hair) * rng.choice([-1, 1], a.shape))[is_hard]
    b[is_hard] = ((1 - hair) * np.spacing(c) / 2)[is_hard]
    expected = np.vectorize(rounded_once)(a, b, c)
    assert ((a.astype(float) * b + c).astype(np.float32) != expected).sum() > 50
    results = np.empty((2, *a.shape), np.float32)
    both_ways(a, b, c, *results)
    assert (results == expected).all()
    assert "fmaf" not in both_ways.inspect_asm(both_ways.signatures[0])


def test_it_rounds_once():
    check()


@pytest.mark.skipif(platform.machine().lower() not in ("x86_64", "amd64"), reason="all have FMA")
@pytest.mark.parametrize(
    "settings", [{"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}, {"NUMBA_ENABLE_AVX": "0"}]
)
def test_it_rounds_once_without_fma_instructions(settings):
    command = [sys.executable, "-c", f"from {__name__} import check; check()"]
    subprocess.run(command, cwd=ROOT, env=os.environ | settings, check=True)
