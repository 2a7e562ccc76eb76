"""Every subset of a few departments, as bit masks."""

from collections.abc import Iterator

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers


class Subsets:
    """The masks over `count` departments, grouped by their number of members."""

    def __init__(self, count: int) -> None:
        self.count = count
        sizes = np.bitwise_count(np.arange(1 << count))
        self.of_size = [np.flatnonzero(sizes == size) for size in range(count + 1)]
        #: The place of each mask among those of its size.
        self.rank: Integers = np.empty(1 << count, dtype=np.int64)
        for masks in self.of_size:
            self.rank[masks] = np.arange(len(masks))

    def chunks(self, size: int, length: int) -> Iterator[tuple[slice, Integers, Integers]]:
        """The subsets of a size, `length` at a time: their ranks, their masks and their members in rising order."""
        length = max(1, length)
        for start in range(0, len(self.of_size[size]), length):
            masks = self.of_size[size][start : start + length]
            members = np.nonzero(masks[:, None] >> np.arange(self.count) & 1)[1].reshape(-1, size)
            yield slice(start, start + length), masks, members

    def cuts(self, price: Floats) -> Floats:
        """For each mask, the sum of price[a, b] over the a inside it and the b outside."""
        # Nothing is subtracted, so that a large price leaves no trace in a cut that does not pay it.
        cut = np.zeros(1)
        for item in range(self.count):
            cut = np.r_[cut + fold(np.add, price[:item, item]), cut + fold(np.add, price[item, :item])[::-1]]
        return cut


def fold(combine: np.ufunc, values: Floats) -> Floats:
    """For each mask, its members' values combined, starting from 0."""
    total = np.zeros(1)
    for value in values:
        total = np.r_[total, combine(total, value)]
    return total
