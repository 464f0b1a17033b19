"""How both back ends lay out draws: tiles of groups, with a block of lanes for each member."""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from cvgen_kernels.plan import Floats

SPARE_ROWS = 7
"""Rows after a stored series: it is filled in whole eights, which may run past its end."""


def divide_up(count: int, size: int) -> int:
    """Return count / size, rounded up."""
    return (count + size - 1) // size


@dataclass(frozen=True)
class Span:
    """Replications `first` to first + count - 1, within whole tiles of `width` groups.

    A group is `group` replications that share their normals; independent draws have groups of 1.
    A tile is `width` groups side by side, one in each lane. It has a block for each member, so the
    draws have the shape (tiles * group, outputs, width).
    """

    first: int
    count: int
    group: int
    width: int

    @property
    def first_group(self) -> int:
        """The group in the first lane of the first tile."""
        return self.first // self.group

    @property
    def skipped(self) -> int:
        """The replications of that group which come before `first`."""
        return self.first % self.group

    @property
    def groups(self) -> int:
        """The number of groups that hold any of the replications."""
        return divide_up(self.skipped + self.count, self.group)

    @property
    def blocks(self) -> int:
        """The number of blocks."""
        return divide_up(self.groups, self.width) * self.group

    def pieces(self, size: int) -> list["Span"]:
        """Cut it into spans of at most about this size, and at least a tile."""
        tile = self.group * self.width
        step = max(size // tile, 1) * tile
        stop = self.first + self.count
        # Cuts fall between tiles, which are counted from the start of the first group.
        cuts = range(self.first - self.skipped + step, stop, step)
        return [
            Span(first=start, count=end - start, group=self.group, width=self.width)
            for start, end in itertools.pairwise([self.first, *cuts, stop])
        ]

    def head(self, count: int) -> "Span":
        """Return the span of its first `count` replications, which its first blocks hold."""
        return Span(first=self.first, count=count, group=self.group, width=self.width)

    def in_order(self, blocks: Floats, dtype: DTypeLike = np.float64) -> Floats:
        """Return the draws with one row for each output, in order of replication."""
        outputs = blocks.shape[1]
        tiles = blocks[: self.blocks].reshape(-1, self.group, outputs, self.width)
        # From (tile, member, output, lane) to (output, tile, lane, member).
        rows = tiles.transpose(2, 0, 3, 1).reshape(outputs, -1)
        return np.asarray(rows[:, self.skipped : self.skipped + self.count], dtype)
