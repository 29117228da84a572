"""Each layout of a table of plans gives the same plans, or an error that names the row."""

import io
import re

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slcoe import InputError
from slcoe.io.options import PlanFile
from slcoe.io.plans import plans_from_frame, read_plans
from slcoe.report.csv import csv_bytes

KNOWN = ["ccgt", "wind", "coal"]
PLANS = {
    "gas": {"build": {"ccgt": {"2030": 400, "2035": 2100}}, "retire": {"coal": {"2030": 999}}},
    "green": {"build": {"wind": {"2035": 1250.5}}},
}
LONG = "plan,technology,year,MW\n"
ROWS = "gas,ccgt,2030,400\ngas,ccgt,2035,2100\ngas,coal,2030,-999\ngreen,wind,2035,1250.5\n"
LAYOUTS = {
    "long": LONG + ROWS,
    "actions": "Portfolio;Resource;In-service year;Capacity (GW);Action\ngas;CCGT;2030;0,4;Build\n"
    ";ccgt;2035;2,1;add\n;Coal;2030;0,999;RETIRE\ngreen;wind;2035;1,2505;\n",
    "two columns": "Plan,Tech,Year,Additions (MW),Retirements (MW)\ngas,ccgt,2030,400,\n"
    "gas,ccgt,2035,2100,-\ngas,coal,2030,,999\ngreen,wind,2035,1250.5,0\n",
    "unit row": "Our plans\nBy,Planning\n\nplan,unit,technology,year,size\n,,,,MW\n"
    + re.sub(r"(?m)^(\w+),", r"\1,,", ROWS),
    "unit column": "plan,technology,year,value,unit\ngas,ccgt,2030,400000,kW\n"
    "gas,ccgt,2035,2.1,GW\ngas,coal,2030,-999,MW\ngreen,wind,2035,1250.5,MW\n",
    "sites": "plan,technology,site,year,MW\ngas,ccgt,,2030,400\ngas,ccgt,-,2035,2100\n"
    "gas,coal,,2030,-999\ngreen,renewable,wind,2035,1250.5\n",
    "wide": 'New capacity in MW\nPlan,Technology,2030,2035\ngas,ccgt,400,"2,100"\n,coal,(999),–\n'
    'green,wind,,"1,250.5"\n',
    "blocks": "Plan,Technology,FY2030 (MW),FY2035 (MW)\ngas,,,\n,ccgt,400,2100\n,coal,-999,\n\n"
    "# the other\ngreen,,,\n,wind,0,1250.5\n",
    "across": "plan,year,ccgt (MW),coal_mw,wind GW\ngas,2030,400,-999,\ngas,2035,2100,,\n"
    "green,2035-01-01,,,1.2505\n",
}


def read(path, **options):
    plans, reading = read_plans(path, PlanFile(file=path.name, **options), KNOWN)
    return plans, " ".join(reading.warnings)


def workbook(**sheets):
    with pd.ExcelWriter(stream := io.BytesIO()) as writer:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(writer, sheet_name=name, header=False, index=False)
    return stream.getvalue()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_plans(write, layout):
    assert read(write(LAYOUTS[layout])) == (PLANS, "")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LONG + ROWS + "Total,,,2751.5\n", "line 6: 'Total' is taken as a total"),
        (LONG + ROWS + "green,Subtotal,,1250.5\n", "line 6: 'Subtotal' is taken as a total"),
        (LONG + ROWS + "Source: our own\n", "line 6: 'Source: our own' has no figures"),
        (LONG + ROWS + "green,ccgt,2040,\n", "line 6: has no MW"),
        (LONG + ROWS.replace("gas,ccgt,2035", ",,2035"), "line 3: names no technology"),
        (LONG.replace("MW", "capacity") + ROWS, "taken to be in MW. Set unit"),
        (LAYOUTS["wide"].replace("New", "Cumulative"), "taken as what is added"),
        (
            "plan,technology,year,MW,project\ngas,ccgt,2030,200,A\ngas,ccgt,2030,200,B\n"
            + ROWS.partition("\n")[2].replace("\n", ",\n"),
            "line 3: also builds ccgt in 2030 for 'gas', and the rows are added up",
        ),
    ],
)
def test_what_is_left_out_or_assumed_is_told(write, text, words):
    plans, warnings = read(write(text))
    assert plans == PLANS
    assert words in warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LONG + ROWS + "gas,ccgt,2030,400\n", "line 6: builds ccgt in 2030 for 'gas', as line 2"),
        (LONG + ROWS + "Gas,wind,2030,1\n", "line 6: the plan 'Gas' differs from 'gas'"),
        (LONG + ",ccgt,2030,400\n", "line 2: names no plan"),
        (LONG + ROWS + ",,,2751.5\n", "line 6: names no technology"),
        (LONG + "gas,ccgt,2030/31,400\n", "line 2, column 'year': '2030/31' is not a year"),
        (LONG + "gas,ccgt,2030-12-31,400\n", "'2030-12-31' is not a year"),
        (LONG + ROWS + "gas,wind,2030,tbd\n", "line 6, column 'MW': 'tbd' is not a number"),
        (LONG + ROWS + "gas,wind,2030,#N/A\n", "line 6, column 'MW': '#N/A' is not a number"),
        (LONG + ROWS + "gas,wind,2030,1,5\n", "line 6: has 5 cells"),
        (LONG + "gas,ccgt,2030,4 GWh\n", "is in GWh"),
        ((LONG + "gas,ccgt,2030,1.200\n").replace(",", ";"), "Set decimal"),
        ("technology,year,MW,action\nccgt,2030,-4,build\n", "is below 0 in a row that builds"),
        ("technology,year,MW,action\nccgt,2030,4,extend\n", "'extend' is not an action"),
        ("plan,case,technology,year,MW\na,low,ccgt,2030,4\na,high,ccgt,2030,5\n", "with where"),
        ("plan,technology,year,MWh\ngas,ccgt,2030,4\n", "has no column 'MW'"),
        ("plan,technology,MW\ngas,ccgt,4\n", "Head the columns Plan, Technology, Year and MW"),
        ("technology,2030,2031-35\nccgt,4,5\n", "the heading '2031-35' is not a year"),
        ("technology,2030,2035\nccgt,4,5\nRetirements,,\ncoal,3,\n", "line 3: 'Retirements' heads"),
        (LONG, "has no rows under the headings"),
    ],
)
def test_what_is_in_doubt_is_refused(write, text, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read(write(text))


def test_the_settings_settle_a_doubt(write):
    path = write("case;technology;2030\nlow;ccgt;1.200\nhigh;ccgt;1.300\n")
    plans, warnings = read(path, unit="gw", decimal=".", where={"case": "low"})
    assert (plans, warnings) == ({"low": {"build": {"ccgt": {"2030": 1200}}}}, "")
    assert read(write(LAYOUTS["wide"]), where={"Plan": "gas"}) == ({"gas": PLANS["gas"]}, "")
    with pytest.raises(InputError, match="is in MW, but unit is 'GW'"):
        read(write(LONG + ROWS), unit="GW")


def test_with_no_column_of_plans_each_sheet_or_the_file_is_one(write):
    gas = [["MW", 2030, 2035], ["ccgt", 400, 2100], ["coal", -999, None]]
    green = [["Technology", "Year", "MW"], ["wind", 2035, 1250.5]]
    path = write(workbook(notes=[["Made in", 2025]], gas=gas, green=green), "book.xlsx")
    plans, warnings = read(path)
    assert plans == PLANS
    assert "are not used: 'notes'" in warnings
    assert read(path, sheet="Green") == ({"green": PLANS["green"]}, "")
    assert read(write(workbook(Sheet1=gas), "gas.xlsx")) == ({"gas": PLANS["gas"]}, "")
    closed = [["MW", 2030, 2035], ["coal", 999, None]]
    path = write(workbook(Builds=gas[:2], Retirements=closed), "gas.xlsx")
    assert read(path) == ({"gas": PLANS["gas"]}, "")
    with pytest.raises(InputError, match="sheet 'green', row 3, column 'MW': 'x'"):
        read(write(workbook(gas=gas, green=[*green, ["wind", 2040, "x"]]), "book.xlsx"))


def test_a_sheet_of_costs_beside_named_plans_is_no_plan(write):
    rows = [line.split(",") for line in (LONG + ROWS).splitlines()]
    costs = [["Technology", 2030, 2035], ["ccgt", 900, 800]]
    plans, warnings = read(write(workbook(costs=costs, plans=rows), "book.xlsx"))
    assert plans == PLANS
    assert "are not used: 'costs'" in warnings


def test_a_plan_may_build_nothing(write):
    assert read(write(LONG + "none,ccgt,2030,0\nwait,,,-\n")) == ({"none": {}, "wait": {}}, "")


def test_a_dataframe_has_the_same_layouts():
    long = pd.read_csv(io.StringIO(LONG + ROWS))
    wide = long.pivot(index=["plan", "technology"], columns="year", values="MW")
    for frame in (long, long[::-1], long.set_index("plan"), wide, wide.reset_index()):
        assert plans_from_frame(frame) == PLANS
    one = wide.loc["gas"].rename_axis(index=None)
    assert plans_from_frame(one) == plans_from_frame(one.T) == {"plan": PLANS["gas"]}
    with pytest.warns(UserWarning, match="not used: 'cost'"):
        plans_from_frame(long.assign(cost=1))
    with pytest.raises(InputError, match="candidates, row 2, column 'year'"):
        plans_from_frame(long.assign(year=[2030, None, 2030, 2030]))
    with pytest.raises(InputError, match="candidates is empty"):
        plans_from_frame(long[:0])


NAMES = st.sampled_from(
    ["gas", "NA", "2030", "#1", "=a", "+wind", "é, b; c", 'a "b"', "Total", "-"]
)
ORDERS = st.dictionaries(
    st.tuples(
        NAMES,
        st.sampled_from(["build", "retire"]),
        st.sampled_from([*KNOWN, "wind_north", "7"]),
        st.integers(2026, 2060),
    ),
    st.floats(1e-6, 1e6) | st.sampled_from([999.0, 1.234, 2030.0]),
    min_size=1,
    max_size=8,
)


def nested(orders):
    plans = {}
    for (plan, action, name, year), mw in orders.items():
        plans.setdefault(plan, {}).setdefault(action, {}).setdefault(name, {})[str(year)] = mw
    return plans


def as_frame(orders):
    rows = [(plan, name, year, action, mw) for (plan, action, name, year), mw in orders.items()]
    return pd.DataFrame(rows, columns=["plan", "name", "year", "action", "mw"])


@given(ORDERS)
def test_the_table_of_results_reads_back(tmp_path_factory, orders):
    path = tmp_path_factory.mktemp("plans") / "plans.csv"
    path.write_bytes(csv_bytes(as_frame(orders).set_index(["plan", "name", "year"])))
    assert read(path) == (nested(orders), "")
    assert plans_from_frame(as_frame(orders), KNOWN) == nested(orders)


@given(ORDERS, st.sampled_from([(",", "."), (";", ","), ("\t", ".")]))
def test_a_wide_table_reads_back(tmp_path_factory, orders, marks):
    wide = as_frame(orders).pivot(index=["plan", "name", "action"], columns="year", values="mw")
    path = tmp_path_factory.mktemp("plans") / "plans.csv"
    wide.to_csv(path, sep=marks[0], decimal=marks[1])
    assert read(path, unit="MW", decimal=marks[1]) == (nested(orders), "")


CELLS = st.sampled_from(
    ["", "plan", "technology", "year", "MW", "2030", "2035", "-4", "a", "Total"]
)


@given(st.lists(st.lists(CELLS, min_size=1, max_size=4), max_size=5), st.sampled_from(["", LONG]))
def test_any_cells_give_plans_or_an_input_error(tmp_path_factory, rows, header):
    path = tmp_path_factory.mktemp("plans") / "plans.csv"
    path.write_text(header + "\n".join(map(",".join, rows)))
    try:
        assert read(path)[0]
    except InputError as error:
        assert "plans.csv" in str(error)
