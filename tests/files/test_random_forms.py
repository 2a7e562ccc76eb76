"""A random plant in a random form reads back equal, or is refused. It never reads back different."""

import csv
import io
import random
from collections import Counter
from itertools import groupby, pairwise, permutations

import openpyxl
import pytest

from hallplan_documents.files import InputError, ReadOptions, read_problem
from tests.support.header_words import HEADERS, words_of
from tests.support.sheets import sizes

IDS = (
    "ABDHLWXY",
    "ABCDEFGH",
    [str(number) for number in range(1, 9)],
    [f"M-{number}" for number in range(10, 18)],
    ["Saw", "Oven", "Dry", "Cưa", "旋盤", "Paint shop", "Final test", "Store"],
    ["Top", "Left", "Area", "Size", "Start", "End", "Process", "Gate"],
)
TITLES = ("Valve shop", "Draft 3 of the study", "Übersicht")


class Plant:
    """Its tables are lists of rows. `merged` names, by table, the columns whose equal neighbours may be merged."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.words = words_of(rng.choice(list(HEADERS)))
        self.ids = rng.sample(rng.choice(IDS), rng.randint(3, 7))
        self.sizes = {name: (rng.randint(2, 24) / 2, rng.randint(2, 12) / 2) for name in self.ids}
        self.flows = Counter()
        self.options = {}
        self.tables = []
        self.merged = {}
        rng.choice((self.flow_list, self.chart, self.routings))()

    def add_list(self, header, rows, merged=(), fixed=0):
        """The first `fixed` columns are shuffled, or all of them."""
        order = list(range(len(header)))
        order[: fixed or None] = self.rng.sample(order[: fixed or None], fixed or len(order))
        self.merged[len(self.tables)] = [order.index(column) for column in merged]
        self.tables.append(
            [[row[column] for column in order] for row in ([self.words.get(h, h) for h in header], *rows)]
        )

    def add_sizes(self):
        self.add_list(["item", "length", "width"], [[name, *size] for name, size in self.sizes.items()], merged=(1, 2))

    def periods(self):
        """The years in the tables, and the years that count."""
        kind = self.rng.choice(("one", "one", "where", "sum", "unsaid"))
        self.options = {"where": {"where": ("Year=2027",)}, "sum": {"repeats": "sum"}}.get(kind, {})
        years = [2027] if kind == "one" else [2026, 2027, 2028]
        return years, [2027] if kind == "where" else years

    def flow_list(self):
        years, counted = self.periods()
        rows = []
        pairs = sorted(self.rng.sample(list(permutations(self.ids, 2)), len(self.ids)))
        for year in years:
            for pair in pairs:
                rows.append([*pair, quantity := self.rng.choice((10, 10, 2.5, 340)), year])
                self.flows[pair] += quantity * (year in counted)
        self.add_sizes()
        self.add_list(["source", "target", "quantity", "Year"], rows, merged=(0, 2, 3))

    def chart(self):
        rng = self.rng
        across = self.rng.sample(self.ids, len(self.ids))
        self.flows.update({pair: rng.randint(11, 99) for pair in rng.sample(list(permutations(self.ids, 2)), 4)})
        # A lower triangle alone is by convention a flow-between chart.
        self.flows[self.ids[0], self.ids[1]] = 7
        blank = rng.choice((0, "-"))
        rows = [[a, *(self.flows.get((a, b), blank) for b in across)] for a in self.ids]
        header = [rng.choice(("", self.words["source"])), *across]
        if rng.random() < 0.3:
            header.append(self.words["total"])
            rows = [[*row, sum(cell for cell in row[1:] if cell != "-")] for row in rows]
        if rng.random() < 0.3:
            header += [self.words["length"], self.words["width"]]
            rows = [[*row, *self.sizes[row[0]]] for row in rows]
        else:
            self.add_sizes()
        self.tables.append([header, *rows])

    def routings(self):
        rng = self.rng
        years, counted = self.periods()
        routes = {f"Cam{number}": rng.sample(self.ids, rng.randint(2, min(4, len(self.ids)))) for number in range(4)}
        demand = [[product, rng.choice((20, 20, 75)), year] for year in years for product in routes]
        for product, quantity, year in demand:
            for pair in pairwise(routes[product]):
                self.flows[pair] += quantity * (year in counted)
        self.add_sizes()
        self.add_list(["product", "quantity", "Year"], demand, merged=(1, 2))
        if rng.random() < 0.5:
            self.add_list(["product", "steps"], [[product, " > ".join(steps)] for product, steps in routes.items()])
        else:
            rows = [[product, *steps, "", ""][:5] for product, steps in routes.items()]
            self.add_list(["product", *(f"Step {number}" for number in range(1, 5))], rows, fixed=1)

    def save(self, folder):
        rng = self.rng
        order = rng.sample(range(len(self.tables)), len(self.tables))
        titles = [[[rng.choice(TITLES)], *[[]] * rng.randint(0, 1)] if rng.random() < 0.4 else [] for _ in order]
        if (form := rng.choice(("comma", "semicolon", "sheets", "stacked", "beside"))) in ("comma", "semicolon"):
            for place, title in zip(order, titles, strict=True):
                (folder / f"t{place}.csv").write_bytes(as_text([*title, *self.tables[place]], form))
            return
        book = openpyxl.Workbook()
        top = 1
        left = 1
        for place, title in zip(order, titles, strict=True):
            sheet = book.create_sheet() if form == "sheets" else book.active
            rows = [*title, *self.tables[place]]
            for row, cells in enumerate(rows, top):
                for column, cell in enumerate(cells, left):
                    sheet.cell(row, column, int(cell) if str(cell).isdecimal() else cell or None)
            for column in [column for column in self.merged.get(place, ()) if rng.random() < 0.5][:1]:
                merge_equal(sheet, range(top + len(title) + 1, top + len(rows)), left + column)
            top += (len(rows) + 1) * (form == "stacked")
            left += (max(map(len, rows)) + 1) * (form == "beside")
        book.save(folder / "plant.xlsx")


def as_text(rows, form):
    if form == "semicolon":
        rows = [[str(cell).replace(".", ",") for cell in row] for row in rows]
    csv.writer(text := io.StringIO(), delimiter=";" if form == "semicolon" else ",").writerows(rows)
    return text.getvalue().encode()


def merge_equal(sheet, rows, column):
    for same in [list(run) for _, run in groupby(rows, key=lambda row: sheet.cell(row, column).value)]:
        if len(same) > 1:
            sheet.merge_cells(start_row=same[0], end_row=same[-1], start_column=column, end_column=column)


def reads_back(seed, folder):
    plant = Plant(seed)
    plant.save(folder)
    try:
        problem, _ = read_problem(folder, ReadOptions(hall="90x60", **plant.options))
    except InputError:
        return False
    totals = Counter()
    for flow in problem.flows:
        totals[flow.source, flow.target] += flow.quantity
    assert (sizes(problem), +totals) == (plant.sizes, +plant.flows), f"seed {seed}"
    assert not (problem.docks or problem.keep_outs or problem.relationships or problem.clearance.pairs), f"seed {seed}"
    return True


@pytest.mark.parametrize("batch", range(3))
def test_random_plants(tmp_path_factory, batch):
    seeds = range(100 * batch, 100 * (batch + 1))
    # Repeated demand with no flag must be refused, and little else is.
    assert sum(reads_back(seed, tmp_path_factory.mktemp("plant")) for seed in seeds) >= 85
