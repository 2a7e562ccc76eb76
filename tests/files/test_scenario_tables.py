"""Columns of quantities, or a column of periods, as scenarios."""

import re
import shlex

import pytest

from hallplan_documents.files import InputError
from tests.support.sheets import SHOP, flows, read

ROUTES = "Product,Routing\nCam,1-2\nPin,2-3"
EXPECTED = {"2027": [("1", "2", 10), ("2", "3", 5)], "2028": [("1", "2", 30), ("2", "3", 1)]}
FORMS = {
    "flow columns": (["From,To,2027,2028\n1,2,10,30\n2,3,5,1"], "2027,2028"),
    "flow rows": (["From,To,Qty,Year\n1,2,30,2028\n2,3,1,2028\n1,2,10,2027\n2,3,5,2027"], "Year"),
    "routing columns": (["Product,Routing,2027,2028\nCam,1-2,10,30\nPin,2-3,5,1"], "2027,2028"),
    "demand columns": ([ROUTES, "Product,2027,2028\nCam,10,30\nPin,5,1"], "2027,2028"),
    "demand rows": ([ROUTES, "Year,Product,Demand\n2027,Cam,10\n2027,Pin,5\n2028,Cam,30\n2028,Pin,1"], "Year"),
    "demand across": ([ROUTES, "Year,Cam,Pin\n2027,10,5\n2028,30,1"], "Year"),
}


def by_scenario(problem):
    return {scenario.id: flows(scenario) for scenario in problem.scenarios}


def said_without_the_flag(folder, tables):
    try:
        return read(folder, tables)[1]
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("name", FORMS)
def test_each_form_gives_the_scenarios_in_order_and_offers_its_flag(tmp_path, name, form):
    tables, flag = FORMS[name]
    problem, _ = read(tmp_path, [SHOP, *tables], form, scenarios=flag)
    assert list(by_scenario(problem).items()) == list(EXPECTED.items()) and not problem.flows
    if form == "csv":
        offered = re.findall(r"--scenarios ('[^']*'|\S+)", said_without_the_flag(tmp_path, [SHOP, *tables]))
        assert shlex.split(offered[0].rstrip(",")) == [flag]


def test_columns_become_periods_in_the_order_of_the_flag(tmp_path):
    tables = [SHOP, "From,To,High,Low,Unit cost\n1,2,9,1,3", "From,To,Qty\n2,3,4"]
    problem, _ = read(tmp_path, tables, scenarios="low, high")
    assert list(by_scenario(problem).items()) == [("Low", [("1", "2", 1)]), ("High", [("1", "2", 9)])]
    assert flows(problem) == [("2", "3", 4)] and problem.scenarios[0].flows[0].unit_cost == 3


def test_a_blank_period_is_every_period_and_a_product_may_be_missing_from_one(tmp_path):
    demand = "Year,Product,Demand\n,Cam,10\n2027,Bolt,2\n2028,Pin,1"
    problem, _ = read(tmp_path, [SHOP, ROUTES + "\nBolt,3-1", demand], scenarios="Year")
    assert by_scenario(problem) == {"2027": [("1", "2", 10), ("3", "1", 2)], "2028": [("1", "2", 10), ("2", "3", 1)]}


def test_a_log_is_split_by_the_period_in_which_each_move_starts(tmp_path):
    log = "Order,Machine,Date,Year\n7,Saw,2027-12-30,2027\n7,Press,2028-01-02,2028\n7,Saw,2028-01-03,2028"
    problem, _ = read(tmp_path, [SHOP, log], scenarios="Year")
    assert by_scenario(problem) == {"2027": [("1", "3", 1)], "2028": [("3", "1", 1)]}


def test_a_table_of_scenarios_gives_their_order_weights_and_absences(tmp_path):
    listed = "Scenario,Weight,Absent\nlater,3,\nnow,,Press; 2"
    problem, _ = read(tmp_path, [SHOP, listed, "From,To,Qty,Scenario\n1,2,5,now\n1,3,7,Later\n2,3,1,"])
    assert [(item.id, item.weight, item.absent) for item in problem.scenarios] == [
        ("later", 3, []),
        ("now", 0, ["3", "2"]),
    ]
    assert by_scenario(problem) == {"later": [("1", "3", 7)], "now": [("1", "2", 5)]} and len(problem.flows) == 1


@pytest.mark.parametrize(
    ("tables", "flag", "message"),
    [
        (["From,To,Low,High\n1,2,1,2"], "Low,Hihg", "has a column 'Hihg'; did you mean 'High'"),
        (["From,To,Demand\n1,2,1"], "Demand", "name two or more"),
        (["From,To,Low,High\n1,2,1,"], "Low,High", "cell D2 .*is empty"),
        (["Scenario,Weight\na,0"], None, "cell B2 .*weight above 0"),
        (["Scenario,Weight\na,1\na,2"], None, "cell A3 .*already a scenario"),
        (["Scenario,Absent\na,Gate", "Dock,X,Y\nGate,0,0"], None, "cell B2 .*'Gate' is not a department"),
        (["Scenario,Weight\na,1", "From,To,Qty,Scenario\n1,2,1,b"], None, "cell D2 .*'b' is not a scenario"),
        (["From,To,Qty,Day\n" + "".join(f"1,2,1,d{day}\n" for day in range(101))], "Day", "more than 100 scenarios"),
    ],
)
def test_faults(tmp_path, tables, flag, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, [SHOP, *tables], scenarios=flag)
