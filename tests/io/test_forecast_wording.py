"""What a file says around a forecast counts, and the words of a label are no part of its unit."""

import re
from dataclasses import replace

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from slcoe import InputError
from slcoe.io.cost_units import split_heading
from slcoe.io.forecast_units import Wanted
from slcoe.io.forecasts import read_forecast
from slcoe.io.options import YearFile
from slcoe.io.units import unit_in, unit_of_figures
from tests.io.test_forecast_files import LOAD, POWER, read
from tests.io.test_plan_files import workbook

REAL = Wanted("MWh", "real", "USD", 2025)
NOMINAL, COST = replace(REAL, money="nominal"), replace(REAL, unit="kW")
BODY = "2030,3\n2040,4\n"
GAS, VALUES = f"Year,Gas ($/MWh)\n{BODY}", {"2030": 3, "2040": 4}
LABELS = st.sampled_from(
    ["Peak", "Off-peak", "medium", "Benchmark", "UK", "Long-term", "Vermillion", "Bus 21000", "PJM"]
) | st.from_regex(r"[A-Za-z][aiu]{1,3}[-a-z]?[kKmMcp]", fullmatch=True).filter(
    lambda word: word.lower() != "cum"
)


@given(LABELS, st.sampled_from(["$/MWh", "USD/MWh", "dollars per MWh", "k$/GWh", "MWh"]))
@example("Peak", "$/MWh")
@example("Vermillion", "MWh")
def test_no_word_before_a_unit_changes_its_factor(tmp_path_factory, label, unit):
    path = tmp_path_factory.mktemp("years") / "series.csv"
    for heading in (
        f"{label} {unit}",
        f"Gas ({label} {unit})",
        f"{label} {unit}".replace(" ", "_"),
    ):
        path.write_text(f"Year,{heading}\n{BODY}")
        assert read(path, LOAD if unit == "MWh" else REAL) == (VALUES, "")
    assert unit_in(f"{label} MW") == "MW"
    assert split_heading(f"Capex {label} $/kW")[0] is None


@pytest.mark.parametrize(
    ("heading", "wanted", "factor"),
    [
        *((f"Wind ({each}/MW)", COST, 1) for each in ("k$", "k $", "$000", "1000 USD", "'000 $")),
        *((f"Wind {each}/MW", COST, 1e3) for each in ("$M", "$ million", "millions of dollars")),
        *((f"Energy ({each} MWh)", LOAD, 1e3) for each in ("000", "'000", "000s", "thousands of")),
        *((f"MWh {each}", LOAD, 1e3) for each in ("(000)", "in thousands", "x 1000")),
        ("Sales (billion kilowatthours)", LOAD, 1e6),
    ],
)
def test_a_scale_in_the_unit_is_applied(write, heading, wanted, factor):
    assert read(write(f"Year,{heading}\n2030,2\n"), wanted) == ({"2030": 2 * factor}, "")


def test_the_digits_of_a_figure_are_no_scale(write):
    assert read(write("Year,Load\n2030,1000 MW\n"), POWER) == ({"2030": 1000}, "")
    assert unit_of_figures("900 MW 1,000 MW") == "MW"


@pytest.mark.parametrize(
    "text", ["Sales (in thousands)\nYear,MWh\n{}", "Year,MWh\n{}Note: figures in 000s\n"]
)
def test_a_scale_apart_from_the_unit_needs_the_setting(write, text):
    path = write(text.format(BODY))
    with pytest.raises(InputError, match="Set unit to 'thousand MWh' if it is, or to 'MWh'"):
        read(path, LOAD)
    assert read(path, LOAD, unit="thousand MWh") == ({"2030": 3000, "2040": 4000}, "")
    values, warnings = read(path, LOAD, unit="MWh")
    assert values == VALUES
    assert "despite" in warnings


@pytest.mark.parametrize(
    "content",
    [
        *(f"Year,Gas ({each}/MWh)\n{BODY}" for each in ("nom $", "current dollars", "MOD $")),
        "Year,Gas ($/MWh),Basis\n2030,3,Nominal\n2040,4,Nominal\n",
        "Year,Gas ($/MWh),Dollar year\n2030,3,2030\n2040,4,2040\n",
        "Fuel,2030,2040\nGas ($/MWh),3,4\nAll in money of the day\n",
        f"Basis:,current prices\n\n{GAS}",
        f"{GAS}Note: prices, as published, are nominal\n",
        f"{GAS}# nominal\n",
        {"Nominal": [["Year", "Gas ($/MWh)"], [2030, 3], [2040, 4]]},
    ],
)
def test_nominal_money_is_found_wherever_it_is_said(write, content):
    path = write(content) if isinstance(content, str) else write(workbook(**content), "a.xlsx")
    assert read(path, NOMINAL) == (VALUES, "")
    with pytest.raises(InputError, match=r"is in nominal money.*forecast_nominal"):
        read(path, REAL)


def test_the_heading_overrules_the_name_of_the_file(write):
    with pytest.raises(InputError, match="going by 'gas_nominal'"):
        read(write(GAS, "gas_nominal.csv"), REAL)
    assert read(write(GAS.replace("$", "real $"), "gas_nominal.csv"), REAL) == (VALUES, "")


@pytest.mark.parametrize(
    ("text", "wanted", "words"),
    [
        (f"Year,Zone K $/MWh\n{BODY}", REAL, "Put the unit in brackets"),
        ("Year,$/MWh,Dollar year\n2030,3,2020\n", REAL, "money of 2020, and finance.base_year"),
        ("Year,$/MWh,Dollar year\n2030,3,2020\n2040,4,2021\n", REAL, "money of 2020 and 2021"),
        ("Fuel,Price year,2030,2040\n$/MWh,2020,3,4\n", REAL, "money of 2020"),
        (f"{GAS}Note: in 2020 US dollars\n", REAL, "money of 2020"),
        (f"Real and nominal prices\n{GAS}", REAL, "Write which in its heading"),
        (f"Year,Gas (2025$/MWh)\n{BODY}", NOMINAL, "Give it as forecast,"),
        (f"Year,Cumulative new load (MW)\n{BODY}", POWER, "is a running total"),
        (f"Load added to date\nYear,MW\n{BODY}", POWER, "is a running total"),
        ("Year,MWh\n2030/31,3\n2040,4\n", LOAD, "is not a year. Write one year"),
    ],
)
def test_what_is_in_doubt_is_refused(write, text, wanted, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read(write(text), wanted)


@pytest.mark.parametrize(
    "note", ["Source: EIA", "Source: EIA, 2025", "Source: EIA, AEO, 2025", "Real-time prices"]
)
def test_a_last_line_of_text_is_named_and_left_out(write, note):
    path = write(f"{GAS}{note}\n")
    values, reading = read_forecast(path, YearFile(file=path.name), NOMINAL)
    assert (values, reading.found["notes left out"]) == (VALUES, repr(note))


def test_a_year_may_be_marked_as_actual_or_forecast(write):
    assert read(write("Year,MWh\n2030A,3\n2040 Forecast,4\n"), LOAD) == (VALUES, "")
