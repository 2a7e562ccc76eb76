"""Look-alikes of forms found in planners' public files. Each is read, as it is or with the flags that are proposed."""

from tests.support.sheets import flows, read, read_by_pasting, save, sizes

STATIONS = "Id,Length,Width\n" + "".join(f"{name},4,3\n" for name in "ABDHLW")
ROUTES = "Part,Step 1,Step 2,Step 3,Step 4\nP1,B,A,D,H\nP2,L,W,,\n"


def test_a_programs_data_file_with_comments_and_no_labels(tmp_path):
    text = (
        "// trial shop\n//dept - size - fixed\n12,0\n8,0\n12,1\n"
        "//volume matrix\n0,10,0 //saw\n0,0,25 //drill\n5,0,0 //paint\n"
        "//cost matrix\n1,2,1 //saw\n1,1,3 //drill\n4,1,1 //paint\n"
    )
    problem, _ = read_by_pasting(save(tmp_path, [text]), aspect_ratio=2)
    assert [round(length * depth) for length, depth in sizes(problem).values()] == [12, 8, 12]
    assert [(flow.quantity, flow.unit_cost) for flow in problem.flows] == [(10, 2), (25, 3), (5, 4)]


def test_a_workbook_with_a_line_for_the_facility_and_a_chart_of_vehicles(tmp_path):
    tables = {
        "Departments": "name,w[mm],h[mm],group\nCutting,8000,5000,1\nWelding,6000,6000,1\nStore,9000,4000,2",
        "Facility": "name,w[mm],h[mm]\nNorth,40000,25000",
        "Flow matrix": ",Cutting,Welding,Store\nCutting,0,14,0\nWelding,0,0,9\nStore,20,0,0",
        "Means": ",Cutting,Welding,Store\nCutting,,cart,\nWelding,,,crane\nStore,cart,,",
    }
    problem, notes = read(tmp_path, tables, "xlsx", hall=None)
    assert (problem.hall.length, problem.hall.depth, list(sizes(problem))) == (40, 25, ["Cutting", "Welding", "Store"])
    assert sum(flow.quantity for flow in problem.flows) == 43
    assert "sheet 'Means': not used" in notes


def test_routings_above_the_parts_own_dimensions(tmp_path):
    parts = (
        ROUTES
        + ",,,,\nPart,Dimensions,,,Material\nIdentifier,X (in.),Y (in.),Z (in.),Weight (lbs)\nP1,3,5,5,2\nP2,9,7,4,11\n"
    )
    demand = "Year,Part,Weekly_Demand\nYear 1,P1,70.5\nYear 1,P2,30\nYear 2,P1,90\nYear 2,P2,45\n"
    problem, options = read_by_pasting(save(tmp_path, [STATIONS, parts, demand]))
    assert options == {"where": ("Year=Year 1",)} and not problem.docks
    assert flows(problem) == [("A", "D", 70.5), ("B", "A", 70.5), ("D", "H", 70.5), ("L", "W", 30)]


def test_demand_with_a_column_for_each_product(tmp_path):
    demand = "Forecast for each part,,,\nYear,P1,P2,Total\n1,500,200,700\n2,650,100,750\n"
    problem, options = read_by_pasting(save(tmp_path, [STATIONS, ROUTES, demand]))
    assert options == {"where": ("Year=1",)}
    assert {flow.quantity for flow in problem.flows} == {500, 200}
    assert {flow.quantity for flow in read(tmp_path, [], repeats="max")[0].flows} == {650, 200}


def test_a_pasted_matrix_of_dashes_and_spaces_under_its_size(tmp_path):
    problem, _ = read(tmp_path, ["Id,L,W\na,1,1\nb,1,1\nc,1,1", "3\n\n- 15 20\n0 - 35\n0 0 -\n"])
    assert flows(problem) == [("a", "b", 15), ("a", "c", 20), ("b", "c", 35)]


def test_a_log_of_movements_that_repeats_its_pairs(tmp_path):
    log = "From, To, Intensity\nA, B,64\nB, D,19\nA, B,29\n"
    problem, notes = read(tmp_path, [STATIONS, log])
    assert flows(problem) == [("A", "B", 29), ("A", "B", 64), ("B", "D", 19)]
    assert "for 1 flow with several rows, such as 2 and 4, they were added" in notes
