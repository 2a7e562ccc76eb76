"""Tables that only their shape, their content or the user's flags explain."""

import pytest

from hallplan_documents.files import InputError, ReadOptions, read_layout
from tests.support.sheets import SHOP, SIZES, flows, places, read, read_by_pasting, relationships, save, sizes

FLOWS = [("1", "2", 30), ("1", "3", 10), ("2", "3", 30)]
YEARS = "Year,From,To,Qty\n2026,1,2,5\n2027,1,2,30\n2027,1,3,10\n2027,2,3,30\n"
forms = pytest.mark.parametrize("form", ["csv", "xlsx", "stacked", "beside"])

UNKNOWN = {
    "sizes-in-unknown-words": ["Kone,Pituus,Leveys\n1,12,8\n2,6,4.5\n3,9,7\n", "From,To,Qty\n1,2,30\n1,3,10\n2,3,30\n"],
    "sizes-without-header": ["1,Saw,12,8\n2,Oven,6,4.5\n3,Press,9,7\n", "Saw,Oven,30\nSaw,Press,10\nOven,Press,30\n"],
    "flows-by-year": [SHOP, "From,To,2026,2027\n1,2,30,1\n1,3,10,1\n2,3,30,1\n"],
    "flows-after-a-date": [
        SHOP,
        "Pvm,Mistä,Mihin,Kpl\nma,Saw,Heat treatment,30\nti,Saw,Press,10\nke,Heat treatment,Press,30\n",
    ],
    "routings-in-unknown-words": [SHOP, "Tuote,Reitti,Kpl\nP,Saw > Heat treatment > Press,30\nQ,Saw > Press,10\n"],
    "routings-by-year": [SHOP, "Part,Route,Year 1,Year 2\nP,1-2-3,30,1\nQ,1-3,10,1\n"],
    "demand-by-year": [SHOP, "Part,Route\nP,1-2-3\nQ,1-3\n", "Part,Year 1,Year 2\nP,30,1\nQ,10,1\n"],
}


@forms
@pytest.mark.parametrize("tables", UNKNOWN.values(), ids=UNKNOWN)
def test_the_proposed_flags_have_it_read(tmp_path, tables, form):
    problem, options = read_by_pasting(save(tmp_path, tables, form))
    assert options and (sizes(problem), flows(problem)) == (SIZES, FLOWS)


BESIDE_A_CHART = {
    "after": "Dept,1,2,3,Length,Width\n1,,30,10,12,8\n2,,,30,6,4.5\n3,,,,9,7\n",
    "before": "Dept,Name,Length,Width,1,2,3\n1,Saw,12,8,,30,10\n2,Oven,6,4.5,,,30\n3,Press,9,7,,,\n",
    "blank-corner": "Length,Width,,1,2,3\n12,8,1,,30,10\n6,4.5,2,,,30\n9,7,3,,,\n",
    "labels-last": "Width,Length,3,2,1,Dept\n8,12,10,30,,1\n4.5,6,30,,,2\n7,9,,,,3\n",
    "blank-row-and-units": "Dept,1,2,3,Length,Width\n,,,,cm,m\n1,,30,10,1200,8\n\n2,,,30,600,4.5\n3,,,,900,7\n",
    "above": "Length,12,6,9\nWidth,8,4.5,7\nDept,1,2,3\n1,,30,10\n2,,,30\n3,,,\n",
    "under-the-header": ",1,2,3\nLength,12,6,9\nWidth,8,4.5,7\n1,,30,10\n2,,,30\n3,,,\n",
    "below": ",1,2,3\n1,,30,10\n2,,,30\n3,,,\nLength,12,6,9\nWidth,8,4.5,7\n",
    "with-totals": "Dept,1,2,3,Out,Size\n1,,30,10,40,12x8\n2,,,30,30,6x4.5\n3,,,,0,9x7\nIn,0,30,40,70,\n",
    "across-on-its-own": "Machine,1,2,3\nLength,12,6,9\nWidth,8,4.5,7\n\nFrom,To,Qty\n1,2,30\n1,3,10\n2,3,30\n",
}


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("text", BESIDE_A_CHART.values(), ids=BESIDE_A_CHART)
def test_sizes_beside_a_chart(tmp_path, text, form):
    problem, _ = read(tmp_path, [text], form)
    assert (sizes(problem), flows(problem)) == (SIZES, FLOWS)


def test_a_fault_in_a_turned_table_names_its_real_cell(tmp_path):
    with pytest.raises(InputError, match=r"cell C3 \(row 3\): 'wide'"):
        read(tmp_path, ["Machine,a,b,c\nLength,12,6,9\nWidth,8,wide,7\n"])


def test_the_column_that_holds_the_charts_labels_is_the_id(tmp_path):
    tables = ["Hall,Machine,Abbr,Length,Width\nN,Saw,S1,12,8\nN,Oven,O1,6,4.5\n", ",S1,O1\nS1,,4\nO1,2,\n"]
    problem, notes = read(tmp_path, tables)
    assert [(item.id, item.name) for item in problem.departments] == [("S1", "Saw"), ("O1", "Oven")]
    assert "'Abbr' as id" in notes


def test_a_lone_item_that_could_hold_the_rest(tmp_path):
    tables = [SHOP, "Name,Length,Width\nNorth wing,50,30"]
    problem, notes = read(tmp_path, tables, hall=None)
    assert (problem.hall.length, sizes(problem), "read as the hall" in notes) == (50, SIZES, True)
    assert "North wing" in sizes(read(tmp_path, tables, table=("t1.csv=departments",))[0])
    problem, notes = read(tmp_path, [*tables, "From,To,Qty\n1,North wing,3"])
    assert "North wing" in sizes(problem) and "if it is the hall" in notes


@pytest.mark.parametrize(
    ("text", "columns", "expected"),
    [
        ("Id,Length,Width,Height\na,1,2,3", ("Height=depth",), (1, 3)),
        ("Id,Length,Width\na,1,2", ("Width=length", "length=depth"), (2, 1)),
        ("Id,Length,Width,Pad (cm)\na,1,2,300x400", ("Pad (cm)=size",), (3, 4)),
        ("Id,Length,Width,Depth\na,1,2,3", ("C=ignore",), (1, 3)),
        ("Id,P,Q\na,1,2", ("P=length", "Q=depth"), (1, 2)),
        ("Id,C,B\na,1,2", ("C=length", "B=depth"), (1, 2)),
        ("Code,Short,L,W\nz,a,1,2", ("Short=id",), (1, 2)),
        ("Dock,X,L,W\na,5,1,2", ("Dock=id",), (1, 2)),
    ],
)
def test_a_flag_outranks_the_header_words(tmp_path, text, columns, expected):
    assert sizes(read(tmp_path, [text], column=columns)[0]) == {"a": expected}


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("Distances\n,1,2\n1,,3\n2,,", "flows", lambda problem: flows(problem) == [("1", "2", 3)]),
        (",1,2\n1,,3\n2,3,", "relationships", lambda problem: relationships(problem) == [("1", "2", 3)]),
        ("1,2,3", "clearances", lambda problem: problem.clearance.pairs[0].x == 3),
        ("9,30,10\n0,9,30\n0,0,9", "flows", lambda problem: flows(problem) == FLOWS),
        ("P,1,2,3\nQ,1,3,\n\nPart,Qty\nP,30\nQ,10", "routings", lambda problem: flows(problem) == FLOWS),
        ("gate,0,20", "docks", lambda problem: problem.docks[0].y == 20),
        ("pit,1,2,3,4", "keep-outs", lambda problem: problem.keep_outs[0].area.max_x == 3),
        ("Saw,0,0,30,20", "zones", lambda problem: problem.departments[0].zone.max_y == 20),
        ("Saw,7,5", "layout", lambda problem: places(problem.current_layout) == [("1", 7, 5, False)]),
        ("A,16\nX,-9", "scale", lambda problem: problem.closeness.scale == {"A": 16, "X": -9}),
        ("50,30", "hall", lambda problem: problem.hall.depth == 30),
    ],
)
def test_any_kind_can_be_declared(tmp_path, text, kind, expected):
    scope = "t1.csv!A1:D2" if kind == "routings" else "t1.csv"
    assert expected(
        read(tmp_path, [SHOP, text], table=(f"{scope}={kind}",), hall=None if kind == "hall" else "60x40")[0]
    )


@forms
def test_where_picks_a_period(tmp_path, form):
    problem, notes = read(tmp_path, [SHOP, YEARS], form, where=("year=2027",))
    assert flows(problem) == FLOWS and "1 other row not used" in notes


def test_where_picks_from_a_stacked_chart_and_takes_several_values(tmp_path):
    chart = "Case,Dept,1,2,3\nlow,1,,3,1\nlow,2,,,3\nhigh,1,,30,10\nhigh,2,,,30\n"
    assert flows(read(tmp_path, [SHOP, chart], where=("Case=high",))[0]) == FLOWS
    problem, _ = read(tmp_path, [SHOP, YEARS], where=("Year=2026", "Year=2027"), repeats="mean")
    assert flows(problem)[0] == ("1", "2", 17.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": ("Qty",)}, "write it as in"),
        ({"column": "Qty=quantity"}, "takes several texts"),
        ({"column": ("Qty=quantiy",)}, "did you mean 'quantity'"),
        ({"column": ("Yaer=id",)}, "did you mean 'Year'"),
        ({"column": ("B=name",)}, "could mean t0.csv!B1, t1.csv!B1"),
        ({"column": ("Qty=quantity", "t1.csv!D=batch")}, "same column"),
        ({"column": ("Flws!A=id",)}, "has no sheet 'Flws'"),
        ({"table": ("A1=flows",)}, "several sheets; say which"),
        ({"table": ("t1.csv=flow",)}, "did you mean 'flows'"),
        ({"table": ("t1.csv!H40:K50=flows",)}, "no table there"),
        ({"where": ("Year=2028",)}, "no row of .* has '2028'"),
        ({"where": ("Yaer=2027",)}, "did you mean 'Year'"),
    ],
)
def test_a_flag_is_applied_or_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, [SHOP, YEARS], **options)


def test_a_layout_takes_its_own_flags_and_not_the_problems(tmp_path):
    problem, _ = read(tmp_path, [SHOP])
    (plan := tmp_path / "plan.txt").write_text("Saw,10,6\nPress,30,8\n")
    with pytest.raises(InputError, match=r"add: --column .plan\.txt!A1=id"):
        read_layout(plan, problem)
    layout, _ = read_layout(plan, problem, ReadOptions(column=("plan.txt!A=id", "plan.txt!B=x", "plan.txt!C=y")))
    assert places(layout) == [("1", 10, 6, False), ("3", 30, 8, False)]
    plan.write_text("Id,X,Y\nSaw,10,6\n")
    assert len(read_layout(plan, problem, ReadOptions(column=("C=size",), where=("Year=1",)))[0].placements) == 1
