"""Exports of an MES or ERP system as flows."""

import random
from collections import Counter
from datetime import datetime, timedelta
from itertools import pairwise

import pytest

from hallplan_documents.files import InputError, ReadOptions, read_problem_with_report
from hallplan_documents.sheets import delimited
from tests.support.sheets import flows, read, read_by_pasting, save, save_workbook

CENTRES = ["Shear", "Fold", "Rivet", "Paint"]
SIZES = "Machine,Length,Width\n" + "".join(f"{name},3,2\n" for name in CENTRES)
SPELLINGS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%SZ",
    "%Y/%m/%d %H:%M:%S.000",
    "%d.%m.%Y %H:%M",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M %p",
    "%d-%b-%y %H:%M",
    "%Y年%m月%d日 %H:%M",
    "%d.%m.%Y,%H:%M",
]


def events(rng, orders):
    """Rows of order, centre, quantity and time, and the flows that they make. They run past the 13th of a month."""
    rows = []
    totals = Counter()
    for order in range(orders):
        route = rng.choices(CENTRES, k=rng.randint(2, 5))
        quantity = rng.randint(1, 40)
        time = datetime(2031, 1, 27) + timedelta(hours=rng.randint(0, 200) * bool(order))
        for centre in route:
            rows.append([f"W{order}", centre, quantity, time])
            time += timedelta(minutes=rng.randint(1, 4000))
        totals.update(
            {pair: quantity * count for pair, count in Counter(pairwise(route)).items() if len(set(pair)) > 1}
        )
    rng.shuffle(rows)
    return rows, sorted((*pair, total) for pair, total in totals.items())


def as_text(rows, spelling):
    header = "Order,Work centre,Qty,Date,Time" if "," in spelling else "Order,Work centre,Qty,Booked"
    return "\n".join([header, *(f"{a},{b},{c},{time.strftime(spelling)}" for a, b, c, time in rows)])


@pytest.mark.parametrize("seed", range(18))
def test_a_log_in_any_order_and_spelling_gives_its_flows(tmp_path, seed):
    rows, expected = events(random.Random(seed), 12)
    assert flows(read(tmp_path, [SIZES, as_text(rows, SPELLINGS[seed % len(SPELLINGS)])])[0]) == expected


def test_a_workbooks_own_dates_are_times(tmp_path):
    rows, expected = events(random.Random(1), 5)
    log = [["Export of March"], [], ["Job no", "Machine", "Quantity", "Start"], *rows]
    path = save_workbook(tmp_path / "mes.xlsx", {"Machines": SIZES, "Log": log})
    assert flows(read_problem_with_report(path, ReadOptions(hall="30x20"))[0]) == expected


def test_a_log_past_the_limits_of_a_sheet_is_read_row_by_row(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "MAX_ROWS", 300)
    monkeypatch.setattr(delimited, "_HELD_ROWS", 20)
    monkeypatch.setattr("hallplan_documents.tables.reading.links.events._ROWS_BETWEEN_NEWS", 100)
    rows, expected = events(random.Random(1), 200)
    text = as_text(rows, SPELLINGS[0])
    shares = []
    save(tmp_path, [SIZES, text])
    options = ReadOptions(hall="30x20")
    problem, _ = read_problem_with_report(tmp_path, options, on_progress=lambda _, share: shares.append(share))
    assert flows(problem) == expected and len(shares) > 3 and shares == sorted(shares)
    assert {flow.quantity % 7 for flow in read(tmp_path, [SIZES, text], where=("Qty=7",))[0].flows} == {0}
    with pytest.raises(InputError, match=rf"cell B{len(rows) + 2} .*'Weld' is not a department"):
        read(tmp_path, [SIZES, text + "\nW1,Weld,1,2031-01-01 10:00:00"])
    with pytest.raises(InputError, match="no event log was recognised in it, past the limit"):
        read(tmp_path, [SIZES, "From,To,Qty\n" + "Shear,Fold,1\n" * 400])


def test_dates_that_can_be_read_in_two_ways_are_asked_about(tmp_path):
    tables = [SIZES, "Order,Machine,Date\n7,Shear,01/02/2031\n7,Fold,02/01/2031"]
    with pytest.raises(InputError, match="--dates day-first or --dates month-first"):
        read(tmp_path, tables)
    assert flows(read(tmp_path, tables, dates="day-first")[0]) == [("Fold", "Shear", 1)]
    assert flows(read(tmp_path, tables, dates="month-first")[0]) == [("Shear", "Fold", 1)]


def test_time_zones_and_step_numbers_order_events_and_other_ties_are_told(tmp_path):
    log = "Order,Op no,Machine,At\n1,10,Fold,2031-03-01T09:00+00:00\n1,20,Shear,2031-03-01T10:00+02:00\n"
    problem, notes = read(tmp_path, [SIZES, log + "2,20,Paint,2031-03-02\n2,10,Rivet,2031-03-02"])
    assert flows(problem) == [("Rivet", "Paint", 1), ("Shear", "Fold", 1)] and "same time" not in notes
    _, notes = read(tmp_path, [SIZES, log + "2,10,Paint,2031-03-02\n2,10,Rivet,2031-03-02\n2,30,Fold,"])
    assert "at the same time, such as rows 4 and 5" in notes and "not used: 1 row with nothing under 'At'" in notes


def test_several_bookings_at_one_centre_count_once_unless_they_are_parts(tmp_path):
    tables = [SIZES, "Lot,Machine,Qty,Timestamp\n1,Shear,4,1\n1,Shear,6,2\n1,Fold,,3\n1,Rivet,9,4"]
    problem, notes = read(tmp_path, tables)
    assert flows(problem) == [("Fold", "Rivet", 9), ("Shear", "Fold", 6)]
    assert "--repeats sum" in notes and "1 visit with no quantity" in notes
    assert flows(read(tmp_path, tables, repeats="sum")[0])[1] == ("Shear", "Fold", 10)


def test_a_log_in_an_unknown_language_is_read_by_pasting(tmp_path):
    save(tmp_path, [SIZES, "Tilaus,Kone,Aika\nA1,Fold,2031-03-02\nA1,Shear,2031-03-01\nA2,Fold,2031-03-04"])
    assert flows(read_by_pasting(tmp_path)[0]) == [("Shear", "Fold", 1)]


def test_what_only_has_a_date_is_no_log(tmp_path):
    routings = "Product,Step,Machine,Valid from\nCam,1,Shear,2031-05-01\nCam,2,Fold,2031-01-01"
    demand = "Product,Quantity,Due\nCam,5,2031-06-01\nCam,7,2031-07-01"
    assert flows(read(tmp_path, [SIZES, routings, demand], repeats="sum")[0]) == [("Shear", "Fold", 12)]
    routings = "Product,Machine,Run time\nCam,Shear,00:45:00\nCam,Fold,00:10:00"
    assert flows(read(tmp_path, [SIZES, routings, demand], repeats="sum")[0]) == [("Shear", "Fold", 12)]


def test_a_log_with_no_quantities_adds_to_other_flows_only_on_request(tmp_path):
    tables = [SIZES, "From,To,Qty\nFold,Rivet,9", "Order,Machine,Date\n7,Shear,2031-01-01\n7,Fold,2031-01-02"]
    problem, notes = read(tmp_path, tables)
    assert len(problem.flows) == 1 and "--table 't2.csv!A1:C3=event-log'" in notes
    assert len(read(tmp_path, tables, table=("t2.csv!A1:C3=event-log",))[0].flows) == 2


def test_a_batch_size_makes_no_log_of_numbered_steps_and_in_a_log_is_asked_about(tmp_path):
    routings = "Product,Step,Machine,Qty,Batch,Valid\nCam,1,Shear,60,20,2031-05-01\nCam,2,Fold,60,20,2031-01-01"
    assert flows(read(tmp_path, [SIZES, routings])[0]) == [("Shear", "Fold", 3)]
    log = "Product,Machine,Qty,Batch,Done\nCam,Shear,60,20,2031-05-01\nCam,Fold,60,20,2031-01-01"
    problem, notes = read(tmp_path, [SIZES, log])
    assert flows(problem) == [("Fold", "Shear", 60)] and "--column 't1.csv!Batch=batch'" in notes
    assert flows(read(tmp_path, [SIZES, log], column=("Batch=batch",))[0]) == [("Fold", "Shear", 3)]
