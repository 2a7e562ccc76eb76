"""Starting genomes: by systematic layout planning, global placement or shelf packing, at random, or from a caller."""

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.search.data.numbering import genome_at, sides_of
from hallplan_hybrid.search.data.search_data import usual_gaps
from hallplan_hybrid.search.engine.encoding import Seeder
from hallplan_hybrid.search.global_placement.inputs import floor_of, network_of
from hallplan_hybrid.search.global_placement.spreading import GlobalPlacement, spread
from hallplan_hybrid.search.kernels.records import FLOW, GENES, ORIENTATION, Genome, X, Y
from hallplan_hybrid.search.rows.legalising import into_rows
from hallplan_hybrid.search.rows.records import RowData

# A global placement is cut into rows in one way for this many departments, up to the most.
_DEPARTMENTS_PER_CUT = 5
_MOST_CUTS = 40


class RowSeeder(Seeder):
    """Fills rows that fit the hall."""

    def __init__(self, data: RowData, affinity: Floats) -> None:
        """`affinity` is the combined SLP value of each pair of points."""
        count = self._count = int(data.hall.movable)
        self._data = data
        self._affinity = affinity
        self._departments = data.points[:count]
        departments = self._departments
        self._low = np.array([departments["west"].min(), departments["south"].min()])
        # Margins and zones may leave no room at all.
        self._high = np.maximum([departments["east"].max(), departments["north"].max()], self._low + 1e-3)
        self._gap = usual_gaps(data)
        sides = np.array([departments["length"], departments["depth"]])
        room = np.array([departments["east"] - departments["west"], departments["north"] - departments["south"]])
        fits, fits_rotated = ((shape <= room + 1e-9).all(axis=0) for shape in (sides, sides[::-1]))
        # Rows waste least when their departments lie flat.
        self._rotated = (departments["turns"] % 2 > 0) & fits_rotated & (~fits | (sides[Y] > sides[X]))
        self._sides = np.where(self._rotated, sides[::-1], sides)

    def planned(self, rng: np.random.Generator, noise: float) -> Genome:
        """In order of total combined value, each department joins the end of a row where it is best placed beside
        those already there."""
        points = self._data.points
        lines, lengths = self._rows(rng)
        at = np.array([points["x"], points["y"]])
        placed = np.arange(len(points)) >= self._count
        ends = np.full((2, len(lines)), (self._low[X] + self._high[X]) / 2)
        totals = self._affinity[: self._count].sum(axis=1)
        sideways = np.array([[-1.0], [1.0]])
        rate_x, rate_y = self._rates()
        for department in np.argsort(-totals * rng.lognormal(0, noise, self._count), kind="stable"):
            width = self._sides[X, department] + self._gap[X]
            x = ends + sideways * width / 2
            partners = np.flatnonzero(placed & (self._affinity[department] != 0))
            values = self._affinity[department, partners]
            cost = rate_x * np.abs(x[..., None] - at[X, partners]) @ values
            cost += rate_y * np.abs(lines[:, None] - at[Y, partners]) @ values
            cost += 1e-3 * (np.abs(x - ends.mean()) + np.abs(lines - lines.mean()))
            overrun = np.maximum(ends[1] - ends[0] + width - lengths, 0) + self._outside_zone(department, x, lines)
            overrun += self._too_near(department, lines, np.where(placed, at[Y], np.inf))
            side, row = np.unravel_index(np.lexsort((cost.ravel(), overrun.round(6).ravel()))[0], cost.shape)
            at[:, department] = (x[side, row], lines[row])
            placed[department] = True
            ends[side, row] += sideways[side, 0] * width
        return genome_at(at[:, : self._count], self._rotated)

    def placed(self, rng: np.random.Generator, weights: Floats) -> GlobalPlacement:
        return spread(network_of(self._data, weights, rng), floor_of(self._data, self._sides, self._gap), rng)

    def legalised(self, centres: Floats, rng: np.random.Generator) -> list[Genome]:
        length = self._free_lengths(np.linspace(self._low[Y], self._high[Y], 50), self._sides[Y].mean()).mean()
        sides = self._sides + self._gap[:, None]
        most = int(self._data.own.max_rows)
        cuts = min(self._count // _DEPARTMENTS_PER_CUT + 1, _MOST_CUTS)
        return [genome_at(into_rows(centres, sides, length, most, rng), self._rotated) for _ in range(cuts)]

    def packed(self, rng: np.random.Generator, *, first_fit: bool) -> Genome:
        """Deepest first, which needs the least hall depth: each into the first row with room, or else into rows of
        even length, which may overrun but do not mix depths."""
        order = np.lexsort((-self._sides[X] * rng.uniform(0.7 * first_fit, 1, self._count), -self._sides[Y]))
        widths = self._sides[X, order] + self._gap[X]
        length = self._high[X] - self._low[X] + self._gap[X] + 1e-9
        most = int(self._data.own.max_rows)
        if first_fit:
            rows = np.zeros(self._count, dtype=np.int64)
            filled = np.zeros(most)
            for place, width in enumerate(widths):
                room = filled + width <= length
                rows[place] = room.argmax() if room.any() else filled.argmin()
                filled[rows[place]] += width
        else:
            count = min(most, np.ceil(widths.sum() / length) + rng.integers(2) * rng.integers(2))
            rows = ((np.cumsum(widths) - widths / 2) / widths.sum() * count).astype(np.int64)
        genome = np.zeros((GENES, self._count))
        # Decoding stacks the rows and packs each one, so any x will do, and lines need only differ.
        genome[X, order] = self._low[X] + rng.random(self._count) * length
        genome[Y, order] = self._low[Y] + 1e-4 * rows
        genome[ORIENTATION] = self._rotated
        return genome

    def shuffled(self, rng: np.random.Generator) -> Genome:
        lines, lengths = self._rows(rng)
        order = rng.permutation(self._count)
        widths = self._sides[X, order] + self._gap[X]
        along = (np.cumsum(widths) - widths / 2) / widths.sum()
        shares = np.cumsum(lengths) / lengths.sum()
        rows: Integers = np.minimum(np.searchsorted(shares, along), len(lines) - 1)
        genome = np.zeros((GENES, self._count))
        middles = shares - lengths / lengths.sum() / 2
        genome[X, order] = (self._low[X] + self._high[X]) / 2 + (along - middles[rows]) * widths.sum()
        genome[Y, order] = lines[rows]
        genome[ORIENTATION] = self._rotated
        return genome

    def completed(self, genome: Genome, rng: np.random.Generator) -> Genome:
        """A caller's or a free layout, with near centre lines merged into rows and what it lacks put anywhere."""
        genome = genome.copy()
        missing = np.isnan(genome[X])
        if missing.all():
            return self.shuffled(rng)
        if missing.any():
            genome[:ORIENTATION, missing] = genome[:ORIENTATION, rng.choice(np.flatnonzero(~missing), missing.sum())]
            genome[ORIENTATION, missing] = self._rotated[missing]
        line = -np.inf
        reach = 0.0
        lines = genome[Y].tolist()
        depths = sides_of(self._departments, genome)[Y].tolist()
        for department in np.argsort(genome[Y]).tolist():
            if lines[department] - line >= (reach + depths[department]) / 2 * (1 - 1e-6):
                line = lines[department]
                reach = depths[department]
            lines[department] = line
        genome[Y] = lines
        return genome

    def _rates(self) -> tuple[float, float]:
        hall = self._data.hall
        return (hall.rate_x, hall.rate_y) if self._data.pairs[FLOW].any() and hall.rate_x else (1, 1)

    def _rows(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Centre lines for a compact block of rows, and the length that each can hold."""
        depth = self._sides[Y].max()
        total = (self._sides[X] + self._gap[X]).sum()
        pitch = depth + self._gap[Y]
        length, room = self._high - self._low + self._gap
        rate_x, rate_y = self._rates()
        square = np.sqrt(total * rate_x / (pitch * max(rate_y, 1e-9))) * rng.uniform(0.9, 1.25)
        wanted = max(1, round(square), np.ceil(total / length - 1e-9))
        most = int(min(self._data.own.max_rows, max(1, room / pitch + 1e-9, np.ceil(total / length - 1e-9))))
        for rows in range(int(min(wanted, most)), most + 1):
            slack = max(0.0, room - rows * pitch)
            blocks = [self._block(self._low[Y] + slack * share, rows, depth) for share in rng.beta(2, 2, 4)]
            lines = max(blocks, key=lambda block: self._free_lengths(block, depth).sum())
            lengths = self._free_lengths(lines, depth)
            if lengths.sum() >= total * (1.08 if len(self._data.obstacles) else 1):
                break
        return lines, np.minimum(lengths, max(total / rows * 1.15, total * lengths.max() / lengths.sum()))

    def _block(self, south: float, rows: int, depth: float) -> Floats:
        own = self._data.own
        lines = []
        barriers = sorted(zip(own.barrier_y[: own.barrier_count], own.barrier_half, strict=False))
        for _ in range(rows):
            for y, half in barriers:
                if abs(south + depth / 2 - y) < half + depth / 2:
                    south = y + half
            lines.append(south + depth / 2)
            south += depth + self._gap[Y]
        return np.array(lines)

    def _free_lengths(self, lines: Floats, depth: float) -> Floats:
        obstacles = self._data.obstacles
        gaps = self._gap[:, None] * (obstacles["department"] >= 0)
        crossed = np.abs(lines[:, None] - obstacles["y"]) < obstacles["half_y"] + gaps[Y] + depth / 2 - 1e-9
        length = self._high[X] - self._low[X] + self._gap[X]
        # Beside its own length, an obstacle leaves a remnant that nothing fits.
        return np.asarray(
            np.maximum(length - crossed @ (2 * obstacles["half_x"] + gaps[X] + self._sides[X].min() / 2), 1e-3)
        )

    def _too_near(self, department: int, lines: Floats, y: Floats) -> Floats:
        """By how much each line would flow rows apart, to keep a safety distance from those placed at `y`."""
        links = self._data.links[slice(*self._data.own.far[2 * department + Y :][:2])]
        apart = np.abs(lines[:, None] - y[links["other"]])
        needed = links["weight"] + (self._sides[Y, department] + self._sides[Y, links["other"]]) / 2
        return np.asarray((np.maximum(needed - apart, 0) * (apart > 0)).sum(axis=1))

    def _outside_zone(self, department: int, x: Floats, lines: Floats) -> Floats:
        """Rows still slide along x when decoded, so only a zone that is narrower than the hall counts there."""
        point = self._departments[department]
        half_x, half_y = self._sides[:, department] / 2
        across = np.maximum(np.maximum(point.south + half_y - lines, lines + half_y - point.north), 0)
        west = np.maximum(point.west + half_x - x, 0) * (point.west > self._low[X])
        east = np.maximum(x + half_x - point.east, 0) * (point.east < self._high[X])
        return np.asarray(west + east + across * (point.north - point.south < self._high[Y] - self._low[Y]))
