"""A whole French year with stores: `joint` beside the hourly programme of `equilibrium`.

With `pytest -s`, these print the figures in docs/dispatch.md.
"""

import pandas as pd
import pytest

import slcoe
from tests.dispatch.reference import joint


def site(column, cost):
    return {"kind": "renewable", "profiles": column, "annual_cost_per_kw": cost}


def store(efficiency, **keys):
    return {"kind": "storage", "round_trip_efficiency": efficiency, **keys}


def standing(mw):
    return {"existing_mw": mw, "max_mw": mw}


FLEET = {
    "wind": site("wind_hauts_de_france", 135),
    "pv": site("pv_occitanie", 48),
    "nuclear": standing(30e3) | {"variable_om_per_mwh": 10, "forced_outage_rate": 0.1},
    "ccgt": {"annual_cost_per_kw": 97, "variable_om_per_mwh": 110, "forced_outage_rate": 0.05},
    "ocgt": {"annual_cost_per_kw": 58, "variable_om_per_mwh": 165},
    "battery": store(0.87, annual_cost_per_kw=62, duration_hours=4),
}
STORES = {
    "pumped": store(0.75, duration_hours=20, **standing(5000)),
    "reservoir": store(
        0.9, duration_hours=500, can_charge=False, inflow_mw="rain", **standing(8000)
    ),
    "hydrogen": store(
        0.38, annual_cost_per_kw=58, annual_cost_per_kwh=0.03, annual_cost_per_charge_kw=40
    ),
}


@pytest.mark.parametrize(
    ("others", "tolerance"),
    [
        ("", 1e-7),
        pytest.param("pumped", 2e-3, marks=pytest.mark.slow),
        pytest.param("pumped reservoir", 1e-2, marks=pytest.mark.slow),
        pytest.param("pumped hydrogen", 1e-2, marks=pytest.mark.slow),
    ],
)
def test_the_least_cost_is_near_the_hourly_programmes(data, others, tolerance):
    table, observed = (
        pd.read_parquet(data / f"clean/fr_{name}.parquet").set_index("time").astype(float)
        for name in ("load_regional_cf_2012_2020", "rte_observed_2012_2021")
    )
    table = table.assign(rain=0.3 * observed["hydro_mw"].rolling(168).mean()).loc["2015"]
    case = table["load_mw"], table, FLEET | {name: STORES[name] for name in others.split()}
    found = joint(*case, value_of_lost_load=1e4)
    keys = {"storage_model": "chronological", "bootstrap": 0, "finance": {"wacc_nominal": 0.05}}
    exact = slcoe.market_equilibrium(*case, value_of_lost_load=1e4, **keys)
    misses = (found.technology_mw / exact.technology_mw - 1)[exact.technology_mw > 1000].abs()
    print(f"\n{others}: cost {found.mean / exact.total_cost - 1:+.2%}, MW {misses.max():.1%}")
    assert found.mean == pytest.approx(exact.total_cost, rel=tolerance) and found.gap < 1e-6
    assert misses.max() < (0.05 if others else 1e-5)
    is_warned = any("off the hourly programme's" in each for each in found.warnings)
    assert is_warned == (bool(others) and abs(found.storage_check["difference"]) > 0.01)
