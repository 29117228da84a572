"""A forecast is the same down a column or across a row, in the study's unit."""

import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slcoe import InputError
from slcoe.io.forecast_units import Wanted
from slcoe.io.forecasts import read_forecast
from slcoe.io.options import YearFile
from tests.io.test_plan_files import workbook

FUEL = Wanted("MWh", "real", "EUR", 2025)
COST, CARBON = replace(FUEL, unit="kW"), replace(FUEL, unit="t")
LOAD, POWER = Wanted("MWh"), Wanted("MW")
VALUES = {"2030": 2100, "2040": 2000.5}


def read(path, wanted=FUEL, **options):
    values, reading = read_forecast(path, YearFile(file=path.name, **options), wanted)
    return values, " ".join(reading.warnings)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("year,gas (EUR/MWh)\n2030,2100\n2040,2000.5\n", {}),
        ("2040,2000.5\n2030,2100\n", {"unit": "EUR/MWh"}),
        ("Fall;Kalenderjahr;Gas\n;;€/MWh\nA;2040;2000,5\nA;2030;2100\n", {}),
        ("Prices in EUR per MWh\n\nDate,Coal,Gas\n2030-12-31,1,2100\n2040-12-31,2,2000.5\n"
         "Source: ours\n", {"column": "gas"}),
        ("year,case,eur_per_mwh\n2030,low,2100\n2030,high,9\n2040,low,2000.5\n",
         {"where": {"case": "low"}}),
        ("Fuel,Unit,2030,2040\nCoal,$/t,1,2\nGas,EUR/MWh,2100,2000.5\n", {"column": "GAS"}),
        ("2040,2030,Fuel\n2000.5,2100,Gas €/MWh\n1,2,Coal\n", {"column": "Gas €/MWh"}),
        ("Details,Values\nYear,Gas (EUR/MWh)\n2030,2100\n2040,2000.5\n", {"column": "gas"}),
        ("EUR/MWh,,2030,2040\nGas,Low,3,4\n,High,2100,2000.5\n", {"column": "gas high"}),
        ("Year,2030,2040\nGas (€/MWh),2100,2000.5\n", {}),
        ("2040,2030\n2000.5,2100\n", {"unit": "EUR/MWh"}),
        ("EUR/MWh,,FY2030,FY2040\nGas,Low,2100,2000.5\nGas,High,3,4\n", {"column": "gas low"}),
    ],
)  # fmt: skip
def test_each_layout_gives_the_same_forecast(write, text, options):
    assert read(write(text), **options) == (VALUES, "")


@pytest.mark.parametrize(
    ("heading", "wanted", "factor"),
    [
        ("Load (GWh)", LOAD, 1e3),
        ("TWh/year", LOAD, 1e6),
        ("load_gwh_per_year", LOAD, 1e3),
        ("Data centres [GW]", POWER, 1e3),
        ("EUR/GJ", FUEL, 3.6),
        ("Case C ct/kWh", FUEL, 10),
        ("Gas (2025 dollars per million Btu)", Wanted("MMBtu", "real", "USD", 2025), 1),
        ("Gas $/MWh", Wanted("GJ", "real", "CAD"), 1 / 3.6),
        ("EUA (real 2025 EUR/tCO2)", CARBON, 1),
        ("CAPEX (kEUR/MW)", COST, 1),
        ("million EUR/MW", COST, 1e3),
        ("overnight_cost_per_kw", COST, 1),
    ],
)
def test_a_unit_is_converted(write, heading, wanted, factor):
    values, warnings = read(write(f"year,{heading}\n2030,2\n"), wanted)
    assert (values, warnings) == ({"2030": pytest.approx(2 * factor)}, "")


@pytest.mark.parametrize(
    ("heading", "wanted", "options", "words"),
    [
        ("Peak (GW)", LOAD, {}, "is in 'GW', which is not a unit of energy"),
        ("Load (PJ)", LOAD, {}, "is in 'PJ'"),
        ("Growth (%)", LOAD, {}, "is in '%'"),
        ("Load (GWh)", POWER, {}, "not a unit of power"),
        ("Load (GWh)", LOAD, {"unit": "TWh"}, "but unit is 'TWh'"),
        ("Load", LOAD, {"unit": "lots"}, "unit is 'lots'"),
        ("Load (GWh)", LOAD, {"money_factor": 2}, "Remove it"),
        ("Coal (EUR/t)", FUEL, {}, "is not money for each MWh"),
        ("NBP (p/therm)", FUEL, {"unit": "EUR/MWh"}, "unknown word 'therm'"),
        ("EUR/kW-yr", COST, {}, "is not money for each kW"),
        ("Change (%)", FUEL, {}, "is in '%'"),
        ("Gas ($/MWh)", FUEL, {}, "the study's currency is EUR. Set money_factor"),
        ("Gas", FUEL, {"unit": "USD/MWh"}, "is in USD"),
        ("EUR2020/MWh", FUEL, {}, "money of 2020, and finance.base_year is 2025"),
        ("EUR/MWh (2020 prices)", FUEL, {}, "money of 2020"),
        ("Gas (nominal EUR/MWh)", FUEL, {}, "forecast_nominal"),
        ("Real EUR/MWh", replace(FUEL, money="nominal"), {}, "is in real money"),
    ],
)
def test_a_unit_that_contradicts_the_study_is_refused(write, heading, wanted, options, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read(write(f"year,{heading}\n2030,2\n"), wanted, **options)


def test_other_money_needs_its_factor(write):
    path = write("year,2020 USD/GJ\n2030,2\n")
    assert read(path, money_factor=0.5) == ({"2030": pytest.approx(3.6)}, "")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("date,gas\n2030-01-01,1\n2030-02-01,2\n", "line 3: is in 2030, as line 2 is. Give one"),
        ("year,month,gas\n2030,1,1\n2030,2,1\n", "average monthly or daily prices"),
        ("fuel,2030-01,2030-02\ngas,1,2\n", "several columns in 2030"),
        ("year,case,gas\n2030,low,1\n2030,high,2\n", 'where = { "case" = "low" }'),
        ("year,gas,coal\n2030,1,2\n", "Set column to one of 'gas' and 'coal'"),
        ("fuel,2030,2040\ngas,1,2\ncoal,1,2\n", "Set column to one of 'gas' and 'coal'"),
        ("year,gas\n20x0,1\n2040,2\n", "line 2, column 'year': '20x0' is not a year"),
        ("year,gas\n2030,1\n2040,two\n", "line 3, column 'gas': 'two' is not a number"),
        ("year,gas\n2030,$1\n2040,€2\n", "is in $"),
        ("2030,2040\n2100,2000.5\n", "could have its years down or across"),
        ("2030,year\nyear\n2030,year\n", "has no rows with a year"),
        ("fuel,price\ngas,1\n", "has no years that can be read"),
    ],
)
def test_what_is_in_doubt_is_refused(write, text, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read(write(text))


def test_where_does_not_drop_the_rows_under_a_merged_cell(write):
    with pytest.raises(InputError, match="line 3: 'case' is empty"):
        read(write("case,year,gas\nlow,2030,1\n,2040,2\n"), where={"case": "low"})


def test_what_is_left_out_or_assumed_is_told(write):
    text = "year,gas\n2030,2100\n2030,2100\n2035,-\n2040,2000.5\nAverage,2050\n"
    values, warnings = read(write(text))
    assert values == VALUES
    for words in ("line 3: left out", "no value for 2035", "'Average' is no year", "Set unit"):
        assert words in warnings


def test_the_sheet_that_has_the_series_is_taken(write):
    fuels, load = [["EUR/MWh", 2030, 2040], ["Gas", 2100, 2000.5]], [["Year", "TWh"], [2030, 1.5]]
    path = write(workbook(cover=[["Edition", 2025]], fuels=fuels, load=load), "book.xlsx")
    assert read(path, column="gas") == (VALUES, "")
    assert read(path, LOAD, sheet="load") == ({"2030": 1.5e6}, "")
    with pytest.raises(InputError, match="'fuels' and 'load'"):
        read(path)


FIGURES = st.floats(0, 1e9) | st.integers(1990, 2110) | st.just(1.234)


@given(
    st.dictionaries(st.integers(2020, 2100).map(str), FIGURES, min_size=2, max_size=6),
    st.sampled_from([(",", "."), (";", ","), ("\t", ".")]),
    st.booleans(),
)
def test_a_forecast_reads_back(tmp_path_factory, values, marks, across):
    figures = [str(each).replace(".", marks[1]) for each in values.values()]
    rows = [["Year", *values], ["Load (MWh)", *figures]]
    path = tmp_path_factory.mktemp("years") / "load.csv"
    path.write_text("\n".join(map(marks[0].join, rows if across else zip(*rows, strict=True))))
    assert read(path, LOAD, decimal=marks[1]) == (values, "")


CELLS = st.sampled_from(["", "year", "gas", "GWh", "2030", "2035", "2030-02", "4", "-", "Total"])


@given(
    st.lists(st.lists(CELLS, min_size=1, max_size=4), max_size=5), st.sampled_from([None, "gas"])
)
def test_any_cells_give_a_forecast_or_an_input_error(tmp_path_factory, rows, column):
    path = tmp_path_factory.mktemp("years") / "load.csv"
    path.write_text("\n".join(map(",".join, rows)))
    try:
        assert read(path, LOAD, column=column)[0]
    except InputError as error:
        assert "load.csv" in str(error)
