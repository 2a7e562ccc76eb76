"""Small inputs that each stand for a kind of misreading, with their right results."""

from pathlib import Path

import pytest

from hallplan_documents.files import InputError, ReadOptions, read_problem
from tests.support.sheets import flows, options_in, relationships, sizes

FAULTS = Path(__file__).parent / "faults"
SQUARE_FOOT = 0.3048**2


def read(name, **options):
    folder = FAULTS / ("tables" if name[0].isdigit() else "workbooks")
    problem, notes = read_problem(folder / name, ReadOptions(hall="30x20", **options))
    return problem, "\n".join(notes)


def refusal(name, **options):
    with pytest.raises(InputError) as caught:
        read(name, **options)
    return caught.value


def quantities(problem):
    return [flow.quantity for flow in problem.flows]


def areas(problem):
    return [item.length * item.depth for item in problem.departments]


def test_repeated_demand_is_chosen_or_added():
    first = refusal("01-repeated-demand").faults[0]
    assert all(part in first for part in ("cell B2", "cell B4", "--where Quarter=Q1", "--repeats sum"))
    assert quantities(read("01-repeated-demand", repeats="sum")[0]) == [907, 907, 340]
    assert quantities(read("01-repeated-demand", repeats="mean")[0]) == [453.5, 453.5, 170]
    assert quantities(read("01-repeated-demand", where=("Quarter=Q2",))[0]) == [7, 7, 300]


@pytest.mark.parametrize(
    ("name", "count", "total", "said"),
    [
        ("02a-letter-steps-dropped", 5, 110, "read 3 routings"),
        ("02b-letter-steps-refused", 7, 190, "read 3 routings"),
        ("05-area-beside-matrix", 3, 29, "read 3 departments"),
        ("09-inflow-outflow", 4, 24, "totals not used: row 5, column E"),
        ("15-unlabelled-triangle", 6, 57, "in the order of the departments"),
        ("17-column-labels-only", 6, 60, "no row labels"),
    ],
)
def test_flows(name, count, total, said):
    problem, notes = read(name)
    assert (len(problem.flows), sum(quantities(problem))) == (count, total)
    assert said in notes


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("03-area-headers/a-floor-space.csv", [120, 80, 45]),
        ("03-area-headers/b-area-required.csv", [1200 * SQUARE_FOOT, 800 * SQUARE_FOOT, 450 * SQUARE_FOOT]),
        ("05-area-beside-matrix", [30, 18, 12]),
        ("18-areas-fill-hall", [60, 30, 30]),
    ],
)
def test_areas(name, expected):
    problem, _ = read(name, aspect_ratio=1)
    assert areas(problem) == pytest.approx(expected)
    assert all(item.length == item.depth for item in problem.departments)
    assert [item.area for item in read(name)[0].departments] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "ratios"), [("03-area-headers/b-area-required.csv", [2, 1, 3]), ("05-area-beside-matrix", [3, 3, 3])]
)
def test_a_ratio_column_limits_each_area(name, ratios):
    assert [item.max_aspect_ratio for item in read(name)[0].departments] == ratios


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("03-area-headers/c-xy-dimension.csv", {"Dye": (10, 2), "Dry": (3, 4)}),
        ("04-other-language", {"Cưa": (3, 2), "Khoan": (2, 1)}),
        ("14-diameter", {"K-1": (5, 1.6), "K-2": (3, 1.1)}),
        ("20-hall-as-table", {"Lathe": (4, 2), "Mill": (3, 2.5)}),
        ("merged-unit.ods", {"Saw": (9.144, 6.096), "Oven": (6.096, 4.572), "Press": (5.4864, 3.6576)}),
    ],
)
def test_sizes(name, expected):
    assert sizes(read(name)[0]) == expected


def test_a_triangle_of_u_is_filler():
    problem, notes = read("06-rel-filler")
    assert relationships(problem) == [("Glaze", "Kiln", "A"), ("Glaze", "Pack", "E"), ("Kiln", "Pack", "X")]
    assert "lower triangle is all U" in notes


@pytest.mark.parametrize(("way", "values"), [("mean", [2, -2, 2]), ("sum", [4, -4, 4]), ("max", [3, -1, 2])])
def test_directed_scores_are_combined(way, values):
    [fault] = refusal("07-directed-scores").faults
    assert "--combine mean" in fault
    assert [item.value for item in read("07-directed-scores", combine=way)[0].relationships] == values


def test_a_key_of_letters_is_the_scale():
    assert dict(read("08-letter-weights")[0].closeness.scale) == {"A": 16, "E": 8, "X": -32}


def test_a_table_with_no_header():
    error = refusal("10-no-header")
    assert "it has no header" in str(error) and "'1', 'Trim', '7,5x4,0'" in str(error)
    [proposal] = [line for line in error.seen if "add:" in line]
    by_hand = [{"column": ("A=id", "B=name", "C=size")}, {"column": ("C=size",)}, {"table": ("A1:C3=departments",)}]
    for options in (options_in(proposal), *by_hand):
        problem, _ = read("10-no-header", **options)
        assert sizes(problem) == {"1": (7.5, 4), "2": (12.25, 6.5), "3": (3, 5.5)}
        assert [item.name for item in problem.departments] == ["Trim", "Stitch", "Iron"]


def test_a_machines_own_clearance_holds_against_all_others():
    problem, _ = read("11-per-machine-clearance")
    assert [item.clearance for item in problem.departments] == [2, 0.8, 0.8] and not problem.clearance.pairs


def test_a_nested_export_asks_for_its_id():
    [fault] = refusal("13-nested-export").faults
    assert "which column is the id?" in fault
    for options in (options_in(fault), {"column": ("ws_code=id",)}):
        assert sizes(read("13-nested-export", **options)[0]) == {"S1": (3, 4), "S2": (3, 5), "S3": (2, 6)}


def test_the_chart_that_is_not_titled_from_to_is_asked_about():
    [fault] = refusal("16-from-to-title").faults
    assert fault.startswith(f"{FAULTS / 'tables' / '16-from-to-title' / 'sheet.csv'}, table at A6")
    answers = options_in(fault)
    assert quantities(read("16-from-to-title", skip=answers["skip"])[0]) == [11, 3, 8, 2]
    assert quantities(read("16-from-to-title", table=("sheet.csv!A6=distances",))[0]) == [11, 3, 8, 2]
    assert sum(quantities(read("16-from-to-title", table=answers["table"])[0])) == 24 + 150


def test_a_blank_unit_cost_is_named():
    assert "cell D3 (row 3): is blank, so a unit cost of 1 was taken" in read("21-blank-unit-cost")[1]


@pytest.mark.parametrize("name", ["placeholder-zero.xlsx", "prefixed-error.xlsx", "prefixed-no-value.xlsx"])
def test_a_formula_with_no_real_result(name):
    [fault] = refusal(name).faults
    assert "sheet 'Flows', cell D3" in fault and "formula" in fault


def test_merged_numbers_count_for_each_row():
    assert quantities(read("merged-batch.xlsx")[0]) == [20, 20]
    assert [flow.unit_cost for flow in read("merged-cost.xlsx")[0].flows] == [0.02] * 3
    assert flows(read("merged-id.xlsx")[0]) == [("1", "2", 30), ("1", "3", 10), ("2", "3", 30)]
