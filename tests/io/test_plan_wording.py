"""Names, titles and bands say whether a plan's figures are built, retired or already there."""

import re

import pandas as pd
import pytest

from slcoe import InputError
from slcoe.io.options import PlanFile
from slcoe.io.plans import plans_from_frame, read_plans
from tests.io.test_plan_files import KNOWN, LONG, ROWS, read, workbook

HEAD = ["Plan", "Technology", "Year", "MW"]
WIND, COAL = [HEAD, ["a", "wind", 2030, 4]], [HEAD, ["a", "coal", 2030, 5]]
BUILT, RETIRED = {"build": {"wind": {"2030": 4}}}, {"retire": {"coal": {"2030": 5}}}
ONE, BARE = f"{LONG}a,coal,2030,5\n", "Technology,Year,MW\n"


@pytest.mark.parametrize(
    "label", ["Planned retirements", "Retirement schedule (MW)", "Coal phase-out", "unit_closures"]
)
def test_retirements_are_known_by_a_sheet_a_title_or_the_file(write, label):
    path = write(workbook(Additions=WIND, **{label: COAL}), "book.xlsx")
    assert read(path) == ({"a": BUILT | RETIRED}, "")
    assert read(write(f"{label}\n{ONE}")) == ({"a": RETIRED}, "")
    assert read(write(ONE, f"{label}.csv")) == ({"a": RETIRED}, "")


@pytest.mark.parametrize(
    ("text", "plan"),
    [
        (",Additions,,Retirements\nYear,wind MW,ccgt MW,coal MW\n2030,4,0,5\n", BUILT | RETIRED),
        ("Retirements (MW),2030,2035\ncoal,5,\n", RETIRED),
        (f"Early retirement\n{BARE}wind,2030,4\ncoal,2030,-5\n", BUILT | RETIRED),
        (f"Retirements are negative\n{BARE}wind,2030,4\n", BUILT),
        (f"Additions to the existing fleet\n{BARE}wind,2030,4\n", BUILT),
        ("Up to 1000 MW of wind\nTechnology,2030\nwind,4\n", BUILT),
        (f"{BARE}wind,2030,1000 MW\n", {"build": {"wind": {"2030": 1000}}}),
    ],
)
def test_a_label_that_is_clear_is_followed(write, text, plan):
    assert read(write(text, "a.csv")) == ({"a": plan}, "")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"Early retirement case\n{ONE}", "line 3: may be built or retired"),
        (f"Additions and retirements\n{ONE}", "Add a column Action"),
        (f"Retirements\n{LONG}{ROWS}", "Add a column Action"),
        (",,Retirements\nYear,wind,coal\n2030,4,5\n", "but not 'wind'"),
        (f"Existing fleet\n{ONE}", "Give that as existing_mw"),
        (ONE.replace("MW", "Existing capacity (MW)"), "Give that as existing_mw"),
        (f"{ONE}Planned retirements\na,ccgt,2031,5\n", "line 3: 'Planned retirements' heads"),
        (f"Plan A\n{BARE}wind,2030,4\n\nPlan B\n{BARE}ccgt,2031,5\n", "line 5: 'Plan B' heads"),
        (f"{BARE}wind,2030,4\n{BARE}ccgt,2031,5\n", "It may be another plan"),
        ("Technology,2030\nLow,\nwind,4\nHigh,\nccgt,5\n", "line 4: 'High' heads"),
        (f"In thousands\n{ONE}", "may not be in plain MW"),
    ],
)
def test_a_label_that_is_in_doubt_is_refused(write, text, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read(write(text))


def test_a_sheet_of_existing_plant_is_named_and_left_out(write):
    plans, warnings = read(write(workbook(New=WIND, **{"Existing fleet": COAL}), "book.xlsx"))
    assert plans == {"a": BUILT}
    assert "sheet 'Existing fleet' is left out as plant that already stands" in warnings


def test_retirements_beside_several_plans_must_name_theirs(write):
    rows = [row[1:] for row in COAL]
    with pytest.raises(InputError, match="does not say which plan"):
        read(write(workbook(a=rows, b=rows, Retirements=rows), "book.xlsx"))


def test_what_each_plan_builds_and_retires_is_shown(write):
    path = write(LONG + ROWS)
    found = read_plans(path, PlanFile(file=path.name), KNOWN)[1].found
    assert found["plan 1"] == "'gas' builds 2,500 MW (ccgt 2,500) and retires 999 MW (coal 999)"
    assert found["plan 2"].endswith("retires nothing")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["wait", "Total", "Existing fleet", "No retirements", "none"])
@pytest.mark.parametrize("empty", [None, float("nan")])
def test_a_row_of_a_name_and_0_mw_is_a_plan_that_builds_nothing(write, name, empty):
    idle, order = (name, empty, empty, empty, 0), ("a", "wind", 2030, "build", 4.0)
    for rows in ([idle], [idle, order], [order, idle]):
        frame = pd.DataFrame(rows, columns=["plan", "name", "year", "action", "mw"])
        plans = {name: {}} | ({"a": BUILT} if order in rows else {})
        assert plans_from_frame(frame, KNOWN) == plans
        assert read(write(frame.to_csv(index=False))) == (plans, "")
