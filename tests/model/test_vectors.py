import numba
import numpy as np
import pytest

from ppalib.model.vectors import absolute, fma, load, recast, signed, sqrt, store, where


@numba.njit
def on_numbers(x, out):
    a, b = load(x, (0, 1), 8), load(x, (1, 1), 8)
    results = (a + b, 2 - a, a * 0.5, a / b, min(a, b), max(a, 0), sqrt(absolute(a)), fma(a, 3, b), where(a <= b, a, 7))
    for row, result in enumerate(results):
        store(out, (row, 0), result)


@numba.njit
def on_words(x, words, numbers):
    a, b = load(x, (0,), 8), load(x, (8,), 8)
    for row, result in enumerate((a + b, a - b, a ^ b, a | 5, a << 9, a >> 9, recast(signed(a)))):
        store(words, (row, 0), result)
    store(numbers, (0,), recast(a >> 2))


def test_vectors_of_numbers_agree_with_numpy():
    x, out = np.random.default_rng(0).normal(size=(2, 9)).astype("f"), np.empty((9, 8), "f")
    on_numbers(x, out)
    a, b = x[:, 1:]
    wanted = [a + b, 2 - a, a / 2, a / b, np.minimum(a, b), np.maximum(a, 0), abs(a) ** 0.5, 3 * a + b]
    wanted.append(np.where(a <= b, a, 7))
    np.testing.assert_allclose(out, wanted, rtol=1e-6, atol=3e-7)


def test_vectors_of_words_wrap_and_shift_as_unsigned_integers():
    x = np.random.default_rng(0).integers(2**32, size=16, dtype="u4")
    words, numbers, (a, b) = np.empty((7, 8), "u4"), np.empty(8, "f"), x.reshape(2, 8)
    on_words(x, words, numbers)
    assert (a >= 2**31).any()
    np.testing.assert_array_equal(
        words, [a + b, a - b, a ^ b, a | 5, a << 9, a >> 9, a.view("i4").astype("f").view("u4")]
    )
    np.testing.assert_array_equal(numbers, (a >> 2).view("f"))


@pytest.mark.parametrize("x", [np.ones((2, 18), "f")[:, ::2], np.ones((2, 9))], ids=["strided", "double"])
def test_an_array_that_would_be_misread_does_not_compile(x):
    with pytest.raises(numba.TypingError):
        on_numbers(x, np.empty((9, 8), "f"))
