"""What is refused, what is only flagged, and the ways in."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import slcoe
from tests.plans.conftest import RISKY

GAS = "plans.candidates.gas"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({f"{GAS}.retire": {"coal": {"2027": 61}}}, "retire.coal.2027: is 61 MW, but 60 MW stand"),
        ({f"{GAS}.retire": {"coal": {"2030": 1}}}, "retire.coal.2030: is 1 MW, but 0 MW stand"),
        ({f"{GAS}.retire": {"ccgt": {"2029": 70}}}, "retire.ccgt.2029: is 70 MW, but 60 MW stand"),
        (
            {"technologies.ccgt.max_mw": 100},
            "build.ccgt.2029: takes ccgt to 120 MW, past its max_mw",
        ),
        (
            {f"{GAS}.build.ccgt": {"2025": 5}},
            "build.ccgt.2025: is outside the horizon, 2026 to 2030",
        ),
        (
            {f"{GAS}.build.ccgt": {"2031": 5}},
            "build.ccgt.2031: is outside the horizon, 2026 to 2030",
        ),
        (
            {f"{GAS}.build.cgt": {"2027": 5}},
            "build.cgt: is not a technology or a site, in 2027. Did",
        ),
        ({f"{GAS}.build.coal": {"2027": 5}}, "build.coal.2027: has no cost of building. Add"),
        ({"technologies.ccgt.capital_is_sunk": True}, "build.ccgt.2029: cannot be built"),
        ({f"{GAS}.build.ccgt": {"2027": -5}}, "build.ccgt.2027: is -5, but must be at least 0"),
        ({f"{GAS}.build.ccgt": {"soon": 5}}, "build.ccgt.soon: is not a year"),
        ({f"{GAS}.fleet": "joint"}, "fleet: joint is not in the study"),
    ],
)
def test_a_bad_plan_is_named_with_its_technology_and_year(small, changes, message):
    with pytest.raises(slcoe.InputError) as error:
        slcoe.Study(small(changes))
    assert f"{GAS}.{message}" in str(error.value)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"plans.candidates": {}}, "plans.candidates: has no plan"),
        ({"finance": {"wacc_nominal": 0.05}}, "finance.base_year: is missing"),
        ({"plans.carbon_start": {"2027": 0.6, "2029": 0.5}}, "sum to 1.1"),
        ({"plans.new_load_mw": {"2025": 5}}, "new_load_mw.2025: is not after start_year"),
        ({"plans.market": {"price": "co2", "max_sale_mw": 5}}, 'must have the unit "MWh"'),
        ({"plans.market": {"price": "gas"}}, "max_purchase_mw: is missing"),
        ({"plans.load_correlations": {"gas": 0.5}}, "load_volatility: is missing"),
        (
            RISKY
            | {
                "plans.load_volatility": 0.01,
                "plans.load_correlations": {"gas": 0.9, "coal": -0.9},
            },
            "load_correlations: and [[correlations]] cannot all hold",
        ),
        (
            {"technologies.battery": {"kind": "storage", "round_trip_efficiency": 0.9}}
            | {
                "technologies.battery.annual_cost_per_kw": 9,
                "technologies.battery.annual_cost_per_kwh": 9,
            },
            "battery.duration_hours: is missing. Add it: plan 'green'",
        ),
    ],
)
def test_bad_futures_are_refused_with_a_remedy(small, changes, message):
    with pytest.raises(slcoe.InputError) as error:
        slcoe.Study(small(changes))
    assert message in str(error.value)


def test_a_plan_with_nothing_is_costed_and_flagged(small):
    changes = {
        "technologies": {"ccgt": {"annual_cost_per_kw": 80}},
        "plans.candidates": {"none": {}},
    }
    results = slcoe.run(small(changes))
    years = results.plans.by_year
    assert years["mean"].to_numpy() == pytest.approx(3000 * years["load_mwh"].to_numpy())
    assert years["lole_hours"].tolist() == pytest.approx([8760] * 5)
    assert any(
        "Plan none misses the standard of 2.4 hours short in 2026 to 2030" in x
        for x in results.warnings
    )


ORDERS = st.dictionaries(
    st.sampled_from(["2026", "2027", "2028", "2029", "2030"]), st.integers(1, 50)
)


@given(ORDERS, ORDERS)
def test_capacity_is_what_is_built_less_what_is_retired_or_the_plan_is_refused(
    small, build, retire
):
    plan = {"build": {"ccgt": build}, "retire": {"ccgt": retire}}
    years = [str(year) for year in range(2026, 2031)]
    added, closed = (np.array([each.get(year, 0) for year in years]) for each in (build, retire))
    expected = 60 + np.cumsum(added - closed)
    if (expected < added).any():
        with pytest.raises(slcoe.InputError, match="MW stand in"):
            slcoe.Study(small({"plans.candidates": {"it": plan}}))
    else:
        fleet = slcoe.run(small({"plans.candidates": {"it": plan}})).plans.fleet["technology_mw"]
        assert (
            fleet["it"].unstack().reindex(columns=["ccgt"], fill_value=0)["ccgt"].tolist()
            == expected.tolist()
        )


def test_a_technology_is_shared_evenly_among_its_sites_and_says_so(small):
    both = {"technologies.wind.profiles": "wind_*"}
    sites = {name: {"2027": 30, "2029": 45} for name in ("wind_west", "wind_east")}
    study = small(both)
    plans = study["plans"]["candidates"]
    plans["gas"] = plans["green"] | {"build": plans["green"]["build"] | {"wind": {}} | sites}
    results = slcoe.run(study)
    assert results.plans.mean["gas"] == pytest.approx(results.plans.mean["green"], rel=1e-12)
    assert sum("shared evenly among its 2 sites" in each for each in results.warnings) == 1


def test_the_function_a_table_and_the_saved_orders_give_the_studys_answer(small, tmp_path):
    study = small(RISKY, {"plans.new_load_mw": {"2028": 5}, "plans.candidates.nothing": {}})
    results, hours = slcoe.run(study), pd.read_parquet(study["weather"]["file"])
    keys = study["plans"] | {key: study[key] for key in ("finance", "correlations")}
    keys |= {"keep_part_years": True, "new_load_mw": {2028: 5}}
    inputs = hours["load_mw"], hours[["wind_west"]], study["technologies"], study["prices"]
    for candidates in (keys["candidates"], results.plans.orders.reset_index()):
        found = slcoe.compare_plans(*inputs, **keys | {"candidates": candidates})
        assert found.scorecard.equals(results.plans.scorecard)
    results.tables()["plans_orders"].to_csv(tmp_path / "orders.csv")
    study["plans"] |= {"candidates": {}, "candidates_file": str(tmp_path / "orders.csv")}
    assert slcoe.run(study).plans.scorecard.equals(results.plans.scorecard)
    joint = slcoe.joint_risk(
        *inputs[:2],
        {name: each for name, each in study["technologies"].items() if name != "coal"},
        study["prices"],
        finance=study["finance"],
        **{"dispatch": "merit_order", "value_of_lost_load": 3000, "paths": 64, "points": 0},
        keep_part_years=True,
    )
    held = slcoe.compare_plans(*inputs, **keys | {"candidates": {"held": {"fleet": joint}}})
    assert held.fleet["technology_mw"]["held", 2030, "ccgt"] == pytest.approx(
        joint.technology_mw["ccgt"]
    )


def test_names_stay_text_in_the_report(small, tmp_path):
    study, name = small(RISKY), "=<b>$x^$ _a.b"
    study["plans"]["candidates"][name] = study["plans"]["candidates"].pop("green")
    page = slcoe.run(study).save(tmp_path).read_text(encoding="utf-8")
    assert "&lt;b&gt;$x^$ _a.b" in page and name not in page
    assert f"'{name}" in (tmp_path / "tables" / "plans.csv").read_text(encoding="utf-8-sig")


CREDIT = {"technologies.battery.production_tax_credit_per_mwh": 5}
CREDIT |= {"technologies.battery.credits_last_year": 2026, "plans.levelise_credits": True}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (CREDIT, "battery.production_tax_credit_per_mwh: its credits expire before it serves"),
        (CREDIT, "plans.levelise_credits: nothing earns a production credit"),
        ({"plans.load_forecast_mwh": {"2020": 1e6}}, "load_forecast_mwh.2020: the weather's load"),
        ({"plans.carbon_start": {"2040": 1.0}}, "carbon has no chance of a price by 2030"),
        ({"plans.candidates": {"as is": {}}, "finance.tax_rate": 0.2}, "finance.tax_rate: no plan"),
        ({f"{GAS}.retire.coal": {"2029": 60}}, "retire.coal.2029 takes 0 MW out of service"),
        ({"technologies.coal.max_mw": 60, "technologies.coal.life_years": 1}, "coal.life_years"),
        (
            {"plans.candidates.green.build.wind": {}},
            "overnight_cost_per_kw, cost_escalation and life_years of technologies.wind: no plan",
        ),
    ],
)
def test_a_key_that_changes_nothing_is_named(small, changes, message):
    assert message in " ".join(slcoe.run(small(changes)).warnings)


def test_an_uncertain_load_may_wander_from_the_base_year(small):
    changes = {"finance.base_year": 2020, "finance.start_year": 2025, "plans.load_volatility": 0.02}
    usual, early = (
        slcoe.run(small(changes, {"finance.volatility_from": x}))
        for x in ("start_year", "base_year")
    )
    assert (early.plans.cvard > usual.plans.cvard).all()
    assert "volatility_from" not in " ".join(early.warnings)
