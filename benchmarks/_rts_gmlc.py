"""RTS-GMLC's thermal units as a study of three plans. Costs of building are round figures."""

import pandas as pd
from _common import RECORDS, data_file

INSTALLED_MW = {"wind": 2507.9, "pv": 1554.5, "rooftop_pv": 1161.4, "hydro": 1000.0}
VOLATILITY = {"Coal": 0.15, "NG": 0.22, "Oil": 0.25, "Nuclear": 0.0}
TONNES_IN_A_POUND = 0.45359237e-3


def weather_file():
    hourly = pd.read_csv(data_file("systems/rts_gmlc/hourly_2020.csv"), parse_dates=["time"])
    shares = {name: (hourly[f"{name}_mw"] / mw).clip(0, 1) for name, mw in INSTALLED_MW.items()}
    table = pd.DataFrame({"load_mw": hourly["load_mw"], **shares})
    RECORDS.mkdir(parents=True, exist_ok=True)
    path = RECORDS / "rts_gmlc.parquet"
    table.set_axis(hourly["time"].dt.tz_localize("UTC")).to_parquet(path)
    return str(path)


def study():
    units = pd.read_csv(data_file("systems/rts_gmlc/generators.csv"), index_col="name")
    units = units[units["fuel"].isin(VOLATILITY)]
    technologies = {}
    for name, unit in units.iterrows():
        heat_rate = unit["full_load_heat_rate_btu_per_kwh"]
        technologies[name] = {
            "existing_mw": unit["unit_mw"],
            "unit_mw": unit["unit_mw"],
            "forced_outage_rate": unit["forced_outage_rate"],
            "fuel": unit["fuel"],
            "heat_rate_btu_per_kwh": heat_rate,
            "variable_om_per_mwh": unit["vom_usd_per_mwh"],
            "co2_t_per_mwh": heat_rate / 1000 * unit["co2_lb_per_mmbtu"] * TONNES_IN_A_POUND,
            "fixed_om_per_kw_year": 30,
        }
    for name, mw in INSTALLED_MW.items():
        technologies[name] = {"kind": "renewable", "profiles": name, "existing_mw": mw}
    technologies["wind"] |= {"overnight_cost_per_kw": 1500, "life_years": 25}
    technologies["pv"] |= {"overnight_cost_per_kw": 900, "life_years": 30}
    technologies["new_cc"] = {
        **{"overnight_cost_per_kw": 1100, "life_years": 30, "fuel": "NG", "efficiency": 0.55},
        **{"co2_t_per_mwh": 0.34, "unit_mw": 400, "forced_outage_rate": 0.04},
    }
    technologies["battery"] = {
        **{"kind": "storage", "duration_hours": 4, "round_trip_efficiency": 0.85},
        **{"overnight_cost_per_kw": 1000, "life_years": 20, "existing_mw": 50},
    }
    prices = {
        fuel: {"price": price, "unit": "MMBtu", "volatility": VOLATILITY[fuel]}
        for fuel, price in units.groupby("fuel")["fuel_usd_per_mmbtu"].first().items()
    }
    coal = units[units["fuel"] == "Coal"]["unit_mw"]
    closing = {name: {str(2027 + at): mw} for at, (name, mw) in enumerate(coal.items())}
    green = {name: {"2028": 1000, "2032": 1000, "2038": 1000} for name in ("wind", "pv", "battery")}
    candidates = {
        "keep": {"build": {"new_cc": {"2030": 400, "2036": 800, "2041": 400}}},
        "gas": {"build": {"new_cc": {"2028": 1200, "2034": 1200, "2039": 1600}}, "retire": closing},
        "green": {"build": green | {"new_cc": {"2034": 800, "2040": 800}}, "retire": closing},
    }
    return {
        "finance": {"base_year": 2025, "wacc_nominal": 0.05},
        "prices": prices | {"co2": {"price": 20, "unit": "t", "volatility": 0.2}},
        "weather": {"file": weather_file()},
        "technologies": technologies,
        "plans": {"value_of_lost_load": 10_000, "load_growth": 0.01, "candidates": candidates},
    }
