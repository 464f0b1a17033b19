import numpy as np
import pytest

from cvgen_kernels.probes.known_answers import KNOWN_ANSWERS
from cvgen_kernels.sampling.philox import philox
from tests.twins import random_numbers as twin


@pytest.mark.parametrize(("counter", "key", "answer"), KNOWN_ANSWERS)
def test_philox_gives_the_published_answers(counter, key, answer):
    assert twin.philox(counter, key) == answer
    words = philox(tuple(map(np.uint64, counter)), np.uint64(key[1] << 32 | key[0]))
    assert tuple(int(word) % 2**32 for word in words) == answer
