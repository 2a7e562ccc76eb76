"""Small tables that invite a wrong guess, with their right results."""

from pathlib import Path

import pytest

from hallplan_documents.files import InputError, ReadOptions, read_problem_with_report
from hallplan_documents.tables.vocabulary.headings import heading
from tests.support.sheets import SHOP, flows, options_in, places, save, sizes

TABLES = Path(__file__).parent / "faults" / "tables"


def read(path, **options):
    return read_problem_with_report(TABLES / path, ReadOptions(hall="30x20", **options))


def refusal(path, **options):
    with pytest.raises(InputError) as caught:
        read(path, **options)
    return caught.value


def warned(report):
    return "\n".join(report.warnings)


@pytest.mark.parametrize(
    ("path", "departments", "area", "count", "quantity", "warning"),
    [
        ("count-column/machines.csv", 8, 54, 0, 0, "since their count is 0: 'Spare bay'"),
        ("count-column/rooms.csv", 9, 70, 0, 0, "there are 8 of 'Fitting booth'"),
        ("routings-no-quantities", 3, 18, 3, 3, "each counts as 1"),
        ("steps-in-row-order", 3, 18, 3, 14, "in the order of their rows"),
        ("group-column-as-id", 4, 54, 0, 0, "names repeat, so there are 2 of 'Surgery'"),
        ("area-per-room", 3, 123, 0, 0, "no flows"),
        ("areas-row-over-chart", 3, 90, 3, 16, "one department to a column"),
        ("one-column-areas", 3, 90, 3, 16, "its name was taken for one"),
        ("hall-column-as-names", 3, 90, 3, 16, "columns not used: F ('Facility')"),
        ("travel-times-as-flows", 3, 18, 0, 0, "not used, since distances follow from the layout"),
    ],
)
def test_the_summary_is_right_and_the_guess_is_told(path, departments, area, count, quantity, warning):
    problem, report = read(path)
    summary = report.summary
    assert (summary.departments, summary.department_area) == (departments, area)
    assert (summary.flows[0].count, summary.flows[0].quantity) == (count, quantity)
    assert summary.fill == pytest.approx(area / 600)
    assert warning in warned(report)
    assert len({item.id for item in problem.departments}) == departments
    assert not any(item.name[:1].isdigit() for item in problem.departments)


@pytest.mark.parametrize("name", ["a.csv", "b.csv", "c.csv"])
def test_an_id_is_no_area(name):
    assert [item.area for item in read(f"space-id-as-area/{name}")[0].departments] == [40, 18, 65]


@pytest.mark.parametrize(
    ("header", "role"),
    [
        *(("Space ID", "id"), ("Length code", ""), ("Route ID", ""), ("From machine id", "source")),
        *(("Production line", ""), ("Flow type", ""), ("Load time", ""), ("Weight limit", ""), ("质量等级", "")),
        *(("Annual demand (pcs)", "quantity"), ("Trips per week", "quantity"), ("Planned material flow", "quantity")),
        *(("No. of trips", "quantity"), ("Demand 2027", "quantity"), ("Qty/day", "quantity"), ("年需求量", "quantity")),
        *(("Number of machines", "count"), ("Machine no", "id"), ("Area per space", "area")),
    ],
)
def test_a_role_comes_from_the_whole_header(header, role):
    assert heading(header).role == role


def test_logs_go_by_their_times():
    assert flows(read("log-newest-first")[0]) == [("Fold", "Rivet", 10), ("Shear", "Fold", 10), ("Shear", "Rivet", 5)]
    assert flows(read("event-log")[0]) == [("Fold", "Rivet", 1), ("Shear", "Fold", 2), ("Shear", "Rivet", 1)]


@pytest.mark.parametrize("path", ["letter-ids-read-sideways/a.csv", "letter-ids-read-sideways/b.csv", "nonsense-flags"])
def test_a_table_with_no_sizes_is_refused_and_offered_nothing(path):
    error = refusal(path)
    assert "sizes are missing" in error.faults[0] and "add:" not in str(error)


def test_an_offer_with_an_implausible_result_is_not_made(tmp_path):
    assert "add:" in str(refusal(save(tmp_path, ["Kone,Pituus,Leveys\nSaw,12,8\nOven,6,4"])))
    assert "add:" not in str(refusal(save(tmp_path, ["Kone,Vuosi,Teho\nSaw,2012,8\nOven,1996,4"])))


def test_stations_keep_their_own_places():
    flagged = read("parent-places", column=("ws_name=id", "ws_width=width", "ws_length=length"))[0]
    pasted = read("parent-places", **options_in(refusal("parent-places").faults[0]))[0]
    assert [place[1:3] for place in places(flagged.current_layout)] == [(5, 5), (11, 5), (22, 6)]
    assert pasted == flagged


def test_a_lump_sum_is_asked_about():
    lump, rate = options_in(refusal("lump-sum").faults[0])["column"]
    assert [item.fixed_move_cost for item in read("lump-sum", column=(lump,))[0].departments] == [28000, 6000]
    assert [item.move_cost for item in read("lump-sum", column=(rate,))[0].departments] == [28000, 6000]


def test_two_quantities_are_a_question_and_two_flags_for_them_are_refused():
    assert "--scenarios 'Plan A,Plan B'" in refusal("two-quantity-flags").faults[0]
    error = refusal("two-quantity-flags", column=("Plan A=quantity", "Plan B=quantity"), repeats="mean")
    assert "keep one" in error.faults[0]


def test_a_zero_beside_a_diameter_is_no_side():
    assert sizes(read("zero-for-no-side")[0]) == {"Silo": (3, 3), "Boiler": (5, 1.6)}


def test_a_copy_of_a_table_is_noted():
    report = read("same-table-twice")[1]
    assert (report.summary.departments, report.summary.department_area) == (3, 18)
    assert any("since it is the same as" in note for note in report.notes)


@pytest.mark.parametrize("path", ["ifc-read-as-csv", "ifc-read-as-csv/hall.ifc"])
def test_ifc_is_refused_with_the_way_to_a_drawing(path):
    assert "is an IFC or STEP model, which cannot be read" in str(refusal(path)) and "as DXF" in str(refusal(path))


def test_a_nameless_chart_that_looks_like_distances_is_asked_about(tmp_path):
    chart = ",1,2,3\n1,0,12,30\n2,12,0,28\n3,30,28,0"
    fault = refusal(save(tmp_path, [SHOP, chart])).faults[0]
    assert len(read(tmp_path, table=options_in(fault)["table"])[0].flows) == 6
    assert len(read(save(tmp_path, [SHOP, chart.replace("30", "90")]))[0].flows) == 6
    problem, report = read(save(tmp_path, [SHOP, "From,To,Minutes\n1,2,5\n2,3,4"]))
    assert not problem.flows and "no table was recognised" in warned(report)


@pytest.mark.parametrize(
    "options",
    [
        {"skip": ("nothing.csv",)},
        {"skip": ("t0.csv!F9",)},
        {"column": ("Lot=batch",)},
        {"symmetric": "total"},
        {"matrix_from": "columns"},
        {"dates": "day-first"},
        {"aspect_ratio": 2},
        {"layer": ("Walls=walls",)},
    ],
    ids=str,
)
def test_a_flag_that_does_nothing_is_a_warning(tmp_path, options):
    report = read(save(tmp_path, ["Id,Length,Width,Lot\n1,4,2,7\n2,3,2,8"]), **options)[1]
    assert f"--{next(iter(options)).replace('_', '-')}" in warned(report).replace("--column HEADER", "")


def test_a_department_called_from_heads_no_chart(tmp_path):
    table = "Id,Length,Width,Clearance\na,9,9,1\nFrom,4,2,3\n4,7,8,1\n2,5,6,1\n3,5,6,1"
    assert list(sizes(read(save(tmp_path, [table]))[0])) == ["a", "From", "4", "2", "3"]


def test_an_assumed_unit_is_a_warning(tmp_path):
    assert "read as metres" in warned(read(save(tmp_path, ["Room,Area\nWard,340\nToilet,55"]))[1])


def test_a_schedule_with_units_in_its_cells_and_a_counted_total(tmp_path):
    table = "Rooms,,\nLevel,Name,Number,Area\n,,,\nL0,Hall,1,12 m²\nL1,Den,2,100 sq ft\nGrand total: 2,,,"
    assert [item.area for item in read(save(tmp_path, [table]))[0].departments] == pytest.approx([12, 9.290304])


def test_a_bare_column_of_areas_under_a_longer_name(tmp_path):
    problem, _ = read(save(tmp_path, {"trial_areas": "40\n30\n20", "trial_moves": "0,9,0\n0,0,5\n2,0,0"}))
    assert [item.area for item in problem.departments] == [40, 30, 20] and len(problem.flows) == 3


def test_a_clearance_on_one_side_is_working_space(tmp_path):
    problem, _ = read(save(tmp_path, ["id,width_ft,depth_ft,clearance_front_ft,clearance_rear_ft\nsaw,4,6,10,5"]))
    assert (problem.departments[0].space.front, problem.departments[0].space.back) == (3.048, 1.524)


def test_machines_under_one_step_number_share_it_and_no_choice_by_minutes_or_serials_is_offered(tmp_path):
    routings = "product_id,op_no,machine_id,minutes_per_unit\nCam,1,1,4\nCam,1,2,5\nCam,2,3,9"
    orders = "order_id,product_id,quantity\n" + "".join(f"o{n},{'Cam' if n < 2 else f'P{n}'},6\n" for n in range(6))
    save(tmp_path, [SHOP, routings, orders])
    assert "--where" not in refusal(tmp_path).faults[0]
    problem, report = read(tmp_path, repeats="sum")
    assert flows(problem) == [("1", "3", 6), ("2", "3", 6)] and "share that step evenly" in warned(report)


def test_runs_are_orders_and_a_product_in_their_place_is_a_warning(tmp_path):
    log = "product_id,run_id,machine,timestamp\nCam,r1,Saw,1\nCam,r2,Saw,3\nCam,r1,Press,2\nCam,r2,Press,4"
    assert flows(read(save(tmp_path, [SHOP, log]))[0]) == [("1", "3", 2)]
    assert "--column HEADER=case" in warned(read(save(tmp_path, [SHOP, log.replace("run_id", "tag_x")]))[1])
