"""How both back ends lay out draws: tiles of groups, with a block of lanes for each member."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cvgen_kernels.plan import Floats


@dataclass(frozen=True)
class Span:
    """Replications `first` to first + count - 1, within whole tiles of `width` groups.

    Their draws have the shape (tiles * group, outputs, width).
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
        return -(-(self.skipped + self.count) // self.group)

    @property
    def blocks(self) -> int:
        """The number of blocks."""
        return -(-self.groups // self.width) * self.group

    def pieces(self, size: int) -> list["Span"]:
        """Cut it into spans of at most about this size, and at least a tile."""
        tile = self.group * self.width
        start = self.first - self.skipped
        stop = self.first + self.count
        size = max(size // tile, 1) * tile
        starts = [self.first, *range(start + size, stop, size)]
        ends = [*starts[1:], stop]
        return [Span(a, b - a, self.group, self.width) for a, b in zip(starts, ends, strict=True)]

    def in_order(self, blocks: Floats, dtype: Any = np.float64) -> Floats:
        """Return the draws with one row for each output, in order of replication."""
        outputs = blocks.shape[1]
        tiles = blocks[: self.blocks].reshape(-1, self.group, outputs, self.width)
        rows = tiles.transpose(2, 0, 3, 1).reshape(outputs, -1)
        return np.asarray(rows[:, self.skipped : self.skipped + self.count], dtype)
