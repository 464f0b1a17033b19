import shlex
from pathlib import Path

import numpy as np
import pytest

from cvgen.distributions import CATALOGUE
from cvgen.generation.command import command_line

OUT = Path("/some/folder/t.h5")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"seed": 0, "grid": None}, ["--seed", "0"]),
        ({"trend": "ct"}, ["--trend", "ct"]),
        ({"max_lags": range(2, 4)}, ["--max-lags", "2", "3"]),
        ({"grid": "/some/folder/grid.toml"}, ["--grid", "grid.toml"]),
        ({"grid": {"kpss": {"nobs": [20]}}}, ["--grid", '{"kpss": {"nobs": [20]}}']),
        ({"ar": 0.5}, ["--ar", "0.5"]),
        ({"ma": np.array([0.5, 0.2])}, ["--ma", "0.5,0.2"]),
        ({"ar": [[0.5], [0.3, 0.1]]}, ["--ar", "0.5", "0.3,0.1"]),
        ({"ar": [0.5, [0.3, 0.1]]}, ["--ar", "0.5", "0.3,0.1"]),
        ({"ar": [[0.3, 0.1], 0.5]}, ["--ar", "0.3,0.1", "0.5"]),
        ({"ar": []}, ["--ar", "0"]),
        ({"ar": [None, [0.5]]}, ["--ar", "0", "0.5"]),
    ],
)
def test_options_are_written_as_the_command_takes_them(options, words):
    line = command_line(["kpss"], OUT, options)
    assert shlex.split(line) == ["cvgen", "generate", "kpss", "--out", "t.h5", *words]


def test_the_whole_catalogue_is_not_spelt_out():
    assert command_line(sorted(CATALOGUE), OUT, {}) == "cvgen generate --out t.h5"
