"""A list of units gives the study that would have been typed."""

import json
import re
import tomllib
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import slcoe
from slcoe.analyses.content import Listing
from slcoe.report.inputs import assumption_listings
from slcoe.report.sections import sections
from tests.fleet_lists import eia_860, generator, many_generators, resolved, rts_gmlc, technologies
from tests.studies import leaves

FINANCE = {"base_year": 2025, "wacc_nominal": 0.05}
GAS = {"gas": {"price": 4, "unit": "MMBtu"}}
PLANS = {"value_of_lost_load": 3000, "horizon_years": 4, "paths": 64, "candidates": {"keep": {}}}
PAYING = {"finance": FINANCE, "adequacy": None, "plans": PLANS}
LIST = """Name,Type,Fuel,Units,Size (MW),Heat rate (Btu/kWh),FOR (%),MTTR (h),First year,Last year
North,Steam,Coal,40,600,10000,8,60,1975,2027
South,CCGT,Gas,100,400,7000,4,n/a,2001,
East,CCGT,Gas,20,500,6400,3,30,2028,
West,GT,Gas,100,100,,6,20,1999,2020
Moor,Wind,,1,9000,,,,2015,
Cell,Battery,,1,2000,,,,2024,2028
"""
DEFAULTS = {
    "Gas": {"mean_repair_hours": 45},
    "Wind": {"profiles": "wind_north"},
    "Battery": {"duration_hours": 4, "round_trip_efficiency": 0.85},
}


def plant(count, mw, fuel, heat_rate, rate, hours, **keys):
    keys |= {"kind": "dispatchable", "unit_mw": mw, "existing_mw": count * mw, "max_mw": count * mw}
    keys |= {"fuel": fuel, "heat_rate_btu_per_kwh": heat_rate}
    return keys | {"forced_outage_rate": rate, "mean_repair_hours": hours}


TYPED = {
    "North": plant(40, 600, "coal", 10_000, 0.08, 60, last_year=2027),
    "South": plant(100, 400, "gas", 7000, 0.04, 45),
    "East": plant(20, 500, "gas", 6400, 0.03, 30, first_year=2028),
    "Moor": {"kind": "renewable", "existing_mw": 9000, "max_mw": 9000} | DEFAULTS["Wind"],
    "Cell": {"kind": "storage", "existing_mw": 2000, "max_mw": 2000, "last_year": 2028}
    | DEFAULTS["Battery"],
}
PRICES = GAS | {"coal": {"price": 2, "unit": "MMBtu"}}


def refusal(*arguments, **keys):
    with pytest.raises(slcoe.InputError) as error:
        resolved(*arguments, **keys)
    return str(error.value)


def test_a_list_gives_the_results_of_the_same_fleet_typed(write):
    study = {"finance": FINANCE, "prices": PRICES, "weather": {"synthetic_years": 1}}
    study |= {"plans": PLANS, "adequacy": {"simulated_years": 100}}
    table = {"file": str(write(LIST)), "defaults": DEFAULTS}
    listed, typed = (
        slcoe.run(study | {"fleet_tables": [table]}),
        slcoe.run(study | {"technologies": TYPED}),
    )
    assert listed.to_dict()["inputs"]["technologies"] == typed.to_dict()["inputs"]["technologies"]
    for name in ("plans", "adequacy"):
        ours, theirs = (getattr(x, name).to_dict() | {"not_modelled": 0} for x in (listed, typed))
        assert dict(leaves(ours)) == dict(leaves(theirs))
    [record] = listed.to_dict()["inputs"]["files"]
    assert record["left_out"] == {"as retired before 2026": ["West"]}


def test_the_study_comes_first_then_the_list_then_the_closest_default(write):
    path = write(
        "Name,Type,Fuel,MW,FOR\nA,CC,NG,9,0.1\nB,CC,NG,9,\nC,CT,NG,9,\nD,ST,BIT,9,\nE,CC,NG,9,\nF,CC,NG,9,0.1\n"
    )
    rates = {"E": 0.5, "cc": 0.2, "NG": 0.3, "*": 0.4}
    defaults = {name: {"forced_outage_rate": rate} for name, rate in rates.items()}
    found = technologies(
        path, {"defaults": defaults}, technologies={"F": {"forced_outage_rate": 0}}
    )
    assert [found[name]["forced_outage_rate"] for name in "ABCDEF"] == [0.1, 0.2, 0.3, 0.4, 0.5, 0]


def test_a_table_of_its_own_extends_the_life_of_a_unit(write):
    own = {"West": {"remaining_years": 3, "efficiency": 0.3}, "North": {"efficiency": 0.4}}
    found = technologies(
        write(LIST), {"defaults": DEFAULTS}, technologies=own, prices=PRICES, **PAYING
    )
    assert found["West"]["remaining_years"] == 3
    assert not {"last_year", "heat_rate_btu_per_kwh"} & {*found["West"]}
    assert "heat_rate_btu_per_kwh" not in found["North"]


def test_more_is_built_only_where_the_study_or_a_cost_table_gives_a_cost(write):
    costs = write(
        "technology,annual_cost_per_kw,variable_om_per_mwh,efficiency\nSouth,90,2,0.9\n",
        "costs.csv",
    )
    study = PAYING | {"prices": PRICES, "cost_tables": [{"file": str(costs)}]}
    own = {"Moor": {"annual_cost_per_kw": 120}}
    found = technologies(write(LIST), {"defaults": DEFAULTS}, technologies=own, **study)
    assert {name for name, keys in found.items() if "max_mw" not in keys} == {"Moor", "South"}
    assert (found["South"]["variable_om_per_mwh"], found["South"]["heat_rate_btu_per_kwh"]) == (
        2,
        7000,
    )


def test_a_list_prices_the_fuels_that_the_study_does_not(write):
    path = write(
        "Name,Fuel,MW,Heat rate (MMBtu/MWh),Fuel price ($/MMBtu),CO2 (kg/MMBtu),VOM ($/MWh)\n"
        "A,Coal,9,10,2,95,1\nB,coal,9,11,2.5,95,1\nC,Gas,9,7,9,53,0\nD,Oil,9,12,15,73,0\n"
    )
    inputs = resolved(path, prices=GAS | {"Oil": {"unit": "GJ", "volatility": 0.3}}, **PAYING)
    prices, plants = inputs.study.prices, inputs.study.technologies
    assert {name: (x.price, x.unit) for name, x in prices.items()} == {
        "gas": (4, "MMBtu"),
        "Oil": (pytest.approx(15 / 1.05505585262), "GJ"),
        "Coal": (2, "MMBtu"),
    }
    costs = inputs.assumptions.system().running_costs(list(prices))
    assert costs.at([x.price for x in prices.values()]) == pytest.approx([21, 28.5, 28, 180])
    assert plants["B"].co2_t_per_mwh == pytest.approx(1.045)
    assert any("several prices for Coal" in each for each in inputs.warnings)


def test_the_same_fault_in_many_units_is_one_problem_with_its_row(write):
    rows = [f"W{at},Wind,,50," for at in range(40)] + [f"G{at},CT,NG,50,9000" for at in range(40)]
    path = write("\n".join(["Name,Type,Fuel,MW,Heat rate (Btu/kWh)", *rows, "Bad,CT,gas,5,900"]))
    _, *problems = refusal(path, prices=GAS, **PAYING).split("\n")
    assert len(problems) == 3
    assert "Bad.heat_rate_btu_per_kwh: is 900.0, but must be at least 3,412" in problems[0]
    assert f"It is from {path}, line 82." in problems[0]
    assert "'NG' is not a fuel in [prices]" in problems[1]
    assert "line 42. The same holds for G1, G2, G3 and 36 more" in problems[1]
    assert "W0.profiles: is missing" in problems[2]
    assert "fleet_tables[1].defaults for 'Wind'" in problems[2]


def test_nothing_that_a_list_lacks_is_zero_in_silence(write):
    path = write(
        "Name,Type,MW,FOR,Maintenance (weeks),Closes\n"
        "A,Gas,9,n/a,2,x\nA,Gas,9,0.1,,x\nGusty,Class 7,9,0,0,x\nWind farm,,9,0,0,x\n"
    )
    defaults = {"Wind farm": {"profiles": "wind_north", "forced_outage_rate": 0.2}, "Oil": {}}
    said = " ".join(resolved(path, {"defaults": defaults}, **PAYING).warnings)
    for words in (
        "these columns are not read: Closes.",
        "names that repeat are numbered: A (2).",
        "A has no forced_outage_rate, and never fails",
        "A has no maintenance_weeks, which is taken as 0",
        "nothing shows what kind of plant Gusty is",
        "each of 3 rows (Gas and Class 7) has no fuel and no variable_om_per_mwh",
        "no unit fits 'Oil' of defaults",
        "defaults change nothing: forced_outage_rate for 'Wind farm'",
    ):
        assert words in said


def test_dates_need_a_base_year(write):
    assert "North has a date, and finance.base_year is missing" in refusal(write(LIST))


def test_a_farm_on_several_sites_keeps_its_mw(write):
    path = write("Name,Type,MW\nFarm,Wind,120\n")
    inputs = resolved(path, {"defaults": {"Wind": {"profiles": "wind_*"}}})
    system = inputs.assumptions.system()
    assert len(system.sites) > 1
    assert [system.existing_mw.sum(), system.max_mw.sum()] == pytest.approx([120, 120])
    assert "shared evenly" in inputs.warnings[-1]


GROUPED = """Name,Type,MW,Efficiency,FOR,Last year
A,Gas,100,0.5,0.1,
B,Gas,300,0.25,0.02,
C,gas,100,0.5,0.1,
D,Gas,50,0.5,0.1,2030
E,Solar,5,,,
F,Solar,7,,,
"""


def test_a_group_keeps_its_mw_its_dates_and_its_fuel_and_says_what_it_blurs(write):
    table = {"group_by": "Type", "defaults": {"Solar": {"profiles": "pv_southwest"}}}
    own = {"Gas": {"variable_om_per_mwh": 2}}
    inputs = resolved(write(GROUPED), table, prices=GAS, technologies=own, **PAYING)
    found = inputs.study.technologies
    sizes = {name: (each.existing_mw, each.unit_mw) for name, each in found.items()}
    assert sizes == {"Gas": (500, 250), "Gas to 2030": (50, 50), "Solar": (12, None)}
    assert 500 / found["Gas"].efficiency == pytest.approx(200 / 0.5 + 300 / 0.25)
    assert 500 * found["Gas"].forced_outage_rate == pytest.approx(200 * 0.1 + 300 * 0.02)
    said = " ".join(inputs.warnings)
    assert "unlike sizes one size, in Gas." in said
    assert "mean by MW of efficiency and forced_outage_rate" in said
    assert "technologies.Gas do not reach Gas to 2030" in said


def test_grouping_by_size_too_changes_no_risk(write):
    study = {"finance": FINANCE, "weather": {"synthetic_years": 1, "load_scale": 0.005}}
    table = {"file": str(write(GROUPED)), "defaults": {"Solar": {"profiles": "pv_southwest"}}}
    apart, together = (
        slcoe.run(study | {"fleet_tables": [table | keys], "adequacy": {}})
        for keys in ({}, {"group_by": ["type", "unit_mw"]})
    )
    names = ["Gas 100 MW", "Gas 300 MW", "Gas 50 MW to 2030", "Solar"]
    assert list(together.to_dict()["inputs"]["technologies"]) == names
    assert together.adequacy.eue_mwh == pytest.approx(apart.adequacy.eue_mwh, rel=1e-9)
    assert apart.adequacy.eue_mwh > 1
    assert not any("group_by" in each for each in together.warnings)


EIA = {
    "Operable": [
        generator("Mesa", "1", "coal", 400, Planned_Retirement_Year=2028),
        generator("Mesa", "GT1", "ct", 80, status="SB") | {"Minimum Load (MW)": 20},
        generator("Mesa", "GT2", "ct", 80, status="OS"),
        generator("Mesa", "1", "cc", 200, code=2, state="ND"),
        generator("Total Solar", "PV", "pv", 30, code=3, state="ND"),
        generator("Elsewhere", "1", "oil", 2, code=4, state="TX"),
    ],
    "Proposed": [
        generator(
            "Ridge", "W", "wind", 150, code=5, status="U", Effective_Year=2026, Current_Year=2029
        )
    ],
    "Retired and Canceled": [
        generator("Mesa", "0", "coal", 100, status="RE", Retirement_Year=2019),
        generator("Dream", "1", "cc", 900, code=6, status="CN", Operating_Year=" "),
    ],
}
EIA_DEFAULTS = {
    "*": {"forced_outage_rate": 0.05},
    "NG": {"fuel": "gas", "heat_rate_btu_per_kwh": 11_000},
    "*Combined Cycle": {"heat_rate_btu_per_kwh": 7000},
    "BIT": {"fuel": "", "variable_om_per_mwh": 25},
    "SUN": {"profiles": "pv_southwest"},
    "WND": {"profiles": "wind_north"},
}


def test_eia_860_needs_only_what_it_lacks(tmp_path):
    path = eia_860(tmp_path / "3_1_Generator_Y2024.xlsx", EIA)
    table = {"where": {"State": ["AZ", "ND"]}, "defaults": EIA_DEFAULTS}
    every = table | {"sheet": list(EIA), "columns": {"unit_mw": "Summer Capacity (MW)"}}
    inputs = resolved(path, every, prices=GAS, **PAYING)
    keys = ("kind", "existing_mw", "heat_rate_btu_per_kwh", "first_year", "last_year")
    assert {x: [getattr(y, key) for key in keys] for x, y in inputs.study.technologies.items()} == {
        "Mesa (1) 1": ["dispatchable", 360, None, None, 2028],
        "Mesa (1) GT1": ["dispatchable", 72, 11_000, None, None],
        "Mesa (2) 1": ["dispatchable", 180, 7000, None, None],
        "Total Solar PV": ["renewable", 27, None, None, None],
        "Ridge W": ["renewable", 135, None, 2029, None],
    }
    assert inputs.files[0]["left_out"] == {
        "as cancelled or out of service": ["Mesa (1) GT2", "Dream 1"],
        "as retired before 2026": ["Mesa 0"],
    }
    with zipfile.ZipFile(packed := tmp_path / "eia8602024.zip", "w") as archive:
        archive.write(path, path.name)
        archive.writestr("2___Plant_Y2024.xlsx", "")
    usual = resolved(packed, table | {"sheet": path.name}, finance=FINANCE)
    assert sum(each.existing_mw for each in usual.study.technologies.values()) == 710
    assert "only the sheet 'Operable' is read, and not 'Proposed'" in usual.warnings[0]
    assert "sizes are from 'Nameplate Capacity (MW)', and not 'Summer" in usual.warnings[1]


def test_the_monthly_eia_860m_is_read_too(tmp_path):
    names = ["Plant ID", "Plant Name", "Generator ID", "Nameplate Capacity (MW)", "Technology"]
    names += ["Energy Source Code", "Status", "Nameplate Energy Capacity (MWh)"]
    headings = {
        "Operating": [*names, "Operating Year"],
        "Planned": [*names, "Planned Operation Year"],
    }
    cells = {
        "Operating": [1, "Bay", "B1", 50, "Batteries", "MWH", "(OP) Operating", 100, 2021],
        "Planned": [2, "Cove", 1, 9, "Other Gases", "OG", "(V) Under construction", " ", 2027],
    }
    rows = {name: [dict(zip(headings[name], cells[name], strict=True))] for name in cells}
    table = {"sheet": list(rows), "defaults": {"MWH": {"round_trip_efficiency": 0.85}}}
    found = technologies(eia_860(tmp_path / "june.xlsx", rows, headings), table, finance=FINANCE)
    assert (found["Bay B1"]["duration_hours"], found["Cove 1"]["first_year"]) == (2, 2027)


def test_a_long_list_must_be_grouped_and_is_told_of_briefly(write, slcoe_command):
    rows = pd.DataFrame(many_generators(2000))
    write(rows.to_csv(index=False), "units.csv")
    study = """
        finance = { base_year = 2025 }
        weather = { synthetic_years = 1 }
        adequacy = { simulated_years = 0 }
        [[fleet_tables]]
        file = "units.csv"
        leave_out = "Batteries"
        defaults = { SUN.profiles = "pv_southwest", WND.profiles = "wind_north" }
    """
    write(study, "study.toml")
    status, _, errors = slcoe_command("check", "study.toml")
    assert status == 2
    assert "A study holds 500. Group its units" in errors
    status, shown, errors = slcoe_command(
        "check", "study.toml", "--set", "fleet_tables[1].group_by=type"
    )
    assert status == 0
    assert len((shown + errors).splitlines()) < 40
    stands = ~(rows["Planned Retirement Year"] < 2026) & (rows["Technology"] != "Batteries")
    table = {"group_by": "type", "leave_out": "MWH", "defaults": EIA_DEFAULTS}
    found = technologies("units.csv", table, finance=FINANCE, prices=GAS)
    total = sum(each["existing_mw"] for each in found.values())
    assert total == pytest.approx(rows["Nameplate Capacity (MW)"][stands].sum())


def test_a_sweep_reaches_its_keys_and_a_changed_list_is_run_again(write, slcoe_command, tmp_path):
    study = """
        weather = { synthetic_years = 1 }
        adequacy = {}
        sweep = { "fleet_tables[1].defaults.Gas.forced_outage_rate" = [0.1, 0.2] }
        [[fleet_tables]]
        file = "units.csv"
    """
    write(study, "study.toml")
    for mw in (200_000, 300_000):
        write(f"Name,Fuel,MW\nOnly,Gas,{mw}\n", "units.csv")
        results = slcoe.run("study.toml")
        hours = [case.results.adequacy.lole_hours for case in results.sweep]
        assert hours == pytest.approx([876, 1752])
        assert f"{mw:,} MW" in json.dumps(results.to_dict()["inputs"]["files"])


def test_rts_gmlc_is_read_unit_by_unit(data):
    inputs = slcoe.Study(rts_gmlc(data, {}, finance=FINANCE, plans=PLANS))._inputs
    units = pd.read_csv(data / "systems/rts_gmlc/generators.csv", index_col="name")
    found, thermal = inputs.study.technologies, units[units["fuel_usd_per_mmbtu"] > 0]
    assert (len(found), len(thermal)) == (154, 73)
    for name, x in thermal.iterrows():
        heat_rate = x.full_load_heat_rate_btu_per_kwh
        expected = {
            "existing_mw": x.unit_mw,
            "heat_rate_btu_per_kwh": heat_rate,
            "forced_outage_rate": x.forced_outage_rate,
            "mean_repair_hours": x.mttr_h,
            "maintenance_weeks": x.maintenance_weeks,
            "co2_t_per_mwh": heat_rate * x.co2_lb_per_mmbtu * 0.45359237e-6,
            "min_output_share": min(x.min_mw / x.unit_mw, 1 - x.forced_outage_rate),
            "ramp_share_per_hour": min(60 * x.ramp_mw_per_min / x.unit_mw, 1),
            "min_down_hours": -(-x.min_down_h // 1),
        }
        assert found[name].model_dump(include={*expected}) == pytest.approx(expected, rel=1e-5)
        assert inputs.study.prices[found[name].fuel].price == pytest.approx(x.fuel_usd_per_mmbtu)
    assert {name for name, each in found.items() if each.kind == "dispatchable"} == {*thermal.index}
    assert found["313_STORAGE_1"].round_trip_efficiency == 0.85
    assert len(inputs.early_warnings()) < 10


@pytest.mark.slow
@pytest.mark.parametrize("table", [{"leave_out": ["CSP", "Storage"]}, {"group_by": "Unit Group"}])
def test_rts_gmlc_costs_the_same_in_joint_equilibrium_and_plans(data, table):
    own = {"value_of_lost_load": 3000, "paths": 64}
    study = {
        "finance": FINANCE,
        "joint": own | {"dispatch": "merit_order", "points": 0, "horizon_years": 1},
        "equilibrium": own | {"storage_model": "chronological"},
        "plans": PLANS | {"horizon_years": 1},
    }
    results = slcoe.run(rts_gmlc(data, table, **study))
    yearly = results.plans.to_dict()["candidates"]["keep"]["by_year"][0]["mean"]
    assert results.joint.to_dict()["mean"] == pytest.approx(yearly, rel=1e-3)
    # Only equilibrium derates, which spares it the dear hours in which many units are out.
    assert 0.97 * yearly < results.equilibrium.to_dict()["total_cost"] < yearly


def test_the_report_has_a_row_for_each_of_many_units(write):
    rows = [f"G{at},Gas,{at + 1},0.1" for at in range(40)]
    inputs = resolved(write("\n".join(["Name,Fuel,MW,FOR", *rows]))).to_dict()
    [units, _] = assumption_listings(inputs)
    keys = "unit_mw = 40.0, forced_outage_rate = 0.1, max_mw = 40.0, existing_mw = 40.0"
    assert (len(units.rows), units.rows[39]) == (41, ["G39", keys])


def test_the_manuals_first_example_runs(write):
    page = (Path(__file__).parents[2] / "docs/fleet-tables.md").read_text(encoding="utf-8")
    units, study, *_ = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)
    study = tomllib.loads(study)
    table = study.pop("fleet_tables")[0] | {"file": str(write(units))}
    found = technologies(table["file"], table, finance=FINANCE, **study)
    assert (found["North 1"]["last_year"], found["East"]["mean_repair_hours"]) == (2035, 45)


def test_the_sections_of_many_units_stay_short_and_name_what_is_built(write):
    rows = [f"G{at},Gas,{2000 + at},{20 + at},5" for at in range(30)]
    path = write("\n".join(["Name,Type,MW,VOM (EUR/MWh),FOM (EUR/kW/yr)", *rows]))
    own = {"value_of_lost_load": 3000, "paths": 64}
    results = slcoe.run(
        {
            "weather": {"synthetic_years": 1},
            "finance": FINANCE,
            "fleet_tables": [{"file": str(path)}],
            "technologies": {"new": {"annual_cost_per_kw": 1, "max_mw": 10}},
            "joint": own | {"dispatch": "merit_order", "points": 0},
            "equilibrium": own,
        }
    )
    joint, market = sections(results.to_dict())
    tables = [x for x in (*joint.blocks, *market.blocks) if isinstance(x, Listing)]
    assert max(len(each.rows) for each in tables if not each.folded) <= 24
    named = [row[0].partition(",")[0] for row in joint.blocks[0].rows[:13]]
    assert set(named) == {"new", "19 others", *(f"G{at}" for at in range(19, 30))}


def test_a_typed_fault_is_told_once_and_has_no_row(write):
    message = refusal(write("Name,MW\nA,9\nB,9\n"), technologies={"A": {"existing_mw": -1}})
    assert message.endswith(
        "1 problem:\n  - technologies.A.existing_mw: is -1, but must be at least 0."
    )


def test_carbon_storage_is_no_store_and_defaults_for_others_pass_a_plant_by(write):
    rows = "Name,Type,Fuel,MW\nA,Coal with carbon capture and storage,Coal,500\nB,Wind,,80\n"
    every = DEFAULTS["Battery"] | DEFAULTS["Wind"]
    found = technologies(write(rows + "Gas (total),,,580\n"), {"defaults": {"*": every}})
    kinds = {name: (each["kind"], each.get("profiles")) for name, each in found.items()}
    assert kinds == {"A": ("dispatchable", None), "B": ("renewable", "wind_north")}


def test_a_fuel_price_for_each_mwh_of_electricity_is_refused(write):
    rows = "Name,Fuel,MW,Efficiency (%),Fuel price ($/MWhe)\nA,Oil,50,40,100\n"
    assert "is not in money for each MMBtu, GJ or MWh of fuel" in refusal(write(rows))


def test_units_under_a_merged_plant_have_its_name_and_type(write):
    rows = "Plant,Unit,Type,MW\nMoor,1,Wind,50\n,2,,80\nEast,1,CCGT,400\n,2,GT,90\n"
    found = technologies(write(rows), {"defaults": {"Wind": DEFAULTS["Wind"]}})
    assert [(name, each["kind"][0]) for name, each in found.items()] == [
        *(("Moor 1", "r"), ("Moor 2", "r"), ("East 1", "d"), ("East 2", "d"))
    ]
