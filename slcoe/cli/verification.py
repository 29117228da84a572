"""The papers' printed figures, recomputed through the public interface with no outside data."""

import tomllib
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

import slcoe
from slcoe import examples
from slcoe.cli import ieee_rts
from slcoe.system.costs import fixed_cost

_SAMPLING = 0.015
"""Lucheroni & Mari's own sampling error: of a risk, or in points of a share."""
_DISPLACING = {"gas": (70.6, 68.9, 67.2, 65.5, 63.7), "coal": (111.5, 104.6, 97.8, 91.0, 84.1)}


@dataclass(frozen=True)
class Check:
    """A misprint has the value that the paper should have printed, and the reason."""

    source: str
    quantity: str
    published: float
    computed: float
    tolerance: float
    corrected: float | None = None
    misprint: str | None = None

    @property
    def ok(self) -> bool:
        right = self.published if self.corrected is None else self.corrected
        return bool(abs(self.computed - right) <= self.tolerance)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"computed": float(self.computed), "ok": self.ok}


def checks() -> list[Check]:
    return [*_wind_in_the_system(), *_coal_and_gas(), *_rentals(), *_market(), *_reliability()]


def _example(name: str) -> dict[str, Any]:
    study = tomllib.loads(examples.path(name).read_text(encoding="utf-8"))
    return {key: table for key, table in study.items() if key != "sweep"}


def _lcoe(carbon_volatility: float, paths: int) -> Any:
    study = _example("frontier")
    study["prices"]["co2"]["volatility"] = carbon_volatility
    given = {key: study[key] for key in ("technologies", "prices", "finance")}
    return slcoe.simulate_lcoe(**given, paths=paths)


def _table(name: str) -> str:
    return f"Lucheroni & Mari (2018), Table {name}"


def _wind_in_the_system() -> Iterator[Check]:
    lcoe = _lcoe(0, 64)
    expected = lcoe.summary["expected"]
    for name, printed in (("coal", 102.5), ("gas", 63.8)):
        yield Check(_table("A2"), f"LCOE of {name}, $/MWh", printed, expected[name], 0.05)
    reason = "Two digits are swapped: all of Table 1 follows from 56.8."
    yield Check(_table("A2"), "LCOE of wind, $/MWh", 58.6, expected["wind"], 0.05, 56.8, reason)
    for fuel, column in _DISPLACING.items():
        keys: Any = {"renewable_share": {"wind": 0.4}, "displacement": {fuel: 1}, "points": 1}
        for value, printed in zip((0, 0.05, 0.1, 0.15, 0.2), column, strict=True):
            found = slcoe.system_frontier(
                lcoe, measures=["std"], capacity_value={fuel: value}, **keys
            )
            words = f"Wind displacing {fuel}, capacity value {value:.0%}, $/MWh"
            yield Check(_table("1"), words, printed, found.renewable_lcoe or 0.0, 0.05)


# By the volatility of CO₂: coal's and gas's std, their CVaRD, and their correlation.
_MOMENTS = {
    0: (5.5, 18.7, 14.3, 55.0, 0),
    0.1: (8.0, 19.0, 19.7, 55.2, 0.09),
    0.2: (13.6, 19.7, 39.2, 55.6, 0.24),
    0.3: (23.5, 21.1, 70.3, 61.1, 0.44),
}
# By share of wind and measure: the table, and for each volatility coal's share and the emissions.
_PORTFOLIOS = {
    (0, "std"): ("2", (0.92, 0.87, 0.73, 0.40), (0.794, 0.769, 0.702, 0.543)),
    (0, "cvard"): ("2", (0.91, 0.86, 0.69, 0.38), (0.789, 0.765, 0.683, 0.533)),
    (0.4, "std"): ("3", (0.55, 0.52, 0.44, 0.24), (0.476, 0.462, 0.421, 0.326)),
    (0.4, "cvard"): ("4", (0.55, 0.52, 0.41, 0.23), (0.473, 0.459, 0.410, 0.320)),
}


def _coal_and_gas() -> Iterator[Check]:
    for at, (volatility, (*risks, correlation)) in enumerate(_MOMENTS.items()):
        lcoe, case = _lcoe(volatility, 2**19), f"CO₂ volatility {volatility}"
        cells = [(key, name) for key in ("exact_std", "cvard") for name in ("coal", "gas")]
        for (key, name), printed in zip(cells, risks, strict=True):
            words = f"{'CVaRD' if key == 'cvard' else 'Std'} of {name}, {case}"
            tolerance = round(_SAMPLING * printed, 3)
            yield Check(_table("A4"), words, printed, lcoe.summary[key][name], tolerance)
        found = lcoe.covariance["coal"]["gas"] / lcoe.summary["exact_std"][["coal", "gas"]].prod()
        yield Check(_table("A4"), f"Correlation of coal and gas, {case}", correlation, found, 0.01)
        frontiers = {
            wind: slcoe.system_frontier(lcoe, points=1, renewable_share={"wind": wind})
            for wind in (0, 0.4)
        }
        for (wind, measure), (table, shares, rates) in _PORTFOLIOS.items():
            point = frontiers[wind][measure].to_dict()["minimum_risk"]
            words = f"least {measure}, {wind:.0%} wind, {case}"
            share, rate = point["weights"]["coal"], point["co2_t_per_mwh"]
            yield Check(
                _table(table), f"Coal's share at {words}", shares[at], share, _SAMPLING + 1e-4
            )
            tolerance = round(_SAMPLING * rates[at], 4)
            yield Check(_table("5"), f"t CO₂/MWh at {words}", rates[at], rate, tolerance)


def _rentals() -> Iterator[Check]:
    for name, overnight, printed, right in (("wind", 1130, 81.2, 79.64), ("PV", 423, 30.7, 29.81)):
        # Equation 24 adds a year's interest during construction.
        plant = slcoe.Technology(overnight_cost_per_kw=1.045 * overnight, life_years=25)
        found = fixed_cost(plant, slcoe.Finance(wacc_nominal=0.045)).total
        reason = "The printed annuity does not follow from the paper's equation 24."
        source, words = "Tantet & Drobinski (2021), Table 1", f"Annuity of {name}, €/kW a year"
        yield Check(source, words, printed, found, 0.005, right, reason)


def _market() -> Iterator[Check]:
    """The paper's series are not public. Any with a surplus in all but its 6,029 hours will do."""
    study, source = _example("equilibrium"), "Korpås & Botterud (2020), section 6"
    time = pd.date_range("2001", periods=8760, freq="h", tz="UTC")
    load = pd.Series(np.linspace(100, 42, 8760), time)
    profile = pd.DataFrame({"wind_west": load / 200 + (np.arange(8760) - 6028.5) / 4e4}).clip(0, 1)

    def market(model: str, wind_mw: float = 200, storage_cost: float = 5000) -> Any:
        plants: Any = {name: dict(keys) for name, keys in study["technologies"].items()}
        plants["wind"] |= {"existing_mw": wind_mw, "max_mw": wind_mw}
        plants["storage"]["overnight_cost_per_kw"] = storage_cost
        keys: Any = {
            "value_of_lost_load": 3000,
            "storage_model": model,
            "finance": study["finance"],
        }
        return slcoe.market_equilibrium(load, profile, plants, study["prices"], paths=64, **keys)

    thermal, stored = market("none", 0), market("thermal", 0, 425)
    prices = thermal.segments.set_index("set_by")["price"]
    words = "Running cost of the peaker, €/MWh"
    reason = "Equation 123 and Table 6 give 155.17, as the printed 572.5 hours need."
    yield Check(source, words, 155.0, prices["peaker"], 0.05, 155.2, reason)
    yield Check(source, "Running cost of baseload, €/MWh", 103.2, prices["baseload"], 0.05)
    # The paper's curve is continuous, so its hours are those at or above a price.
    for words, found, setter, printed, tolerance in (
        ("Hours of shedding", thermal, "lost load", 15.7, 0.05),
        ("Hours of the peaker", thermal, "peaker", 572.5, 0.05),
        ("Case 3: hours of the peaker", stored, "peaker", 230.2, 0.05),
        ("Case 3: hours of storage", stored, "storage, discharging", 966, 0.5),
    ):
        hours = found.segments.set_index("set_by")["cumulative_hours"][setter]
        yield Check(source, words, printed, hours, tolerance)
    yearly, overnight = stored.break_even.loc["storage"]
    yield Check(source, "Case 3: break-even cost of storage, €/kW a year", 60.7, yearly, 0.05)
    yield Check(source, "Case 3: break-even cost of storage, €/kW", 504, overnight, 1)
    used = market("unlimited", storage_cost=2377).segments.set_index("set_by")["cumulative_hours"]
    yield Check(source, "Case 4: hours with no curtailment", 6226, used["storage, charging"], 1)
    for case, model, printed, *misprint in (
        (4, "unlimited", 2514),
        (5, "limited", 1895),
        (6, "arbitrage", 2185, 2399, "The paper's own formula for case 6 gives 2,399."),
    ):
        found = market(model).break_even["overnight_cost_per_kw"]["storage"]
        words = f"Case {case}: break-even cost of storage, €/kW"
        yield Check(source, words, printed, found, 1, *misprint)  # type: ignore[arg-type]


def _reliability() -> Iterator[Check]:
    found = slcoe.resource_adequacy(ieee_rts.load(), None, ieee_rts.technologies())
    source, values = "IEEE Reliability Test System (1979)", found.measures["value"]
    simulated = found.to_dict()["simulation"]
    for key, words, published, tolerance in (
        ("lole_hours", "Hours short a year", 9.394175, 1e-6),
        ("eue_mwh", "MWh unserved a year", 1176.3, 0.05),
        ("lole_days_at_peak", "Days short a year, on daily peaks", 1.368863, 1e-6),
    ):
        yield Check(source, words, published, values[key], tolerance)
        if key in simulated:
            words += ", simulated, to 4 standard errors"
            tolerance = float(f"{4 * simulated['standard_error'][key]:.2g}")
            yield Check(source, words, published, simulated[key], tolerance)
