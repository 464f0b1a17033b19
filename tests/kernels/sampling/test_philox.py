"""Philox against the answers that Random123 publishes."""

import numpy as np
import pytest

from cvgen_kernels.probes.known_answers import KNOWN_ANSWERS
from cvgen_kernels.sampling.philox import philox
from tests.twins import random_numbers as twin


@pytest.mark.parametrize(("counter", "key", "answer"), KNOWN_ANSWERS)
def test_philox_gives_the_published_answers(counter, key, answer):
    key_low, key_high = key
    block = tuple(np.uint64(word) for word in counter)
    words = philox(block, np.uint64(key_high << 32 | key_low))
    low_halves = tuple(int(word) % 2**32 for word in words)
    assert low_halves == answer


@pytest.mark.parametrize(("counter", "key", "answer"), KNOWN_ANSWERS)
def test_the_twin_gives_the_published_answers(counter, key, answer):
    assert twin.philox(counter, key) == answer
