"""The main results of a saved run, each with its unit and how far it may be off."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from slcoe.analyses.content import Data
from slcoe.core.errors import describe_case, dotted
from slcoe.report.units import unit_of
from slcoe.risk.intervals import student
from slcoe.risk.sampling import BATCHES


@dataclass(frozen=True)
class Estimate:
    """A margin is half a 95% interval, or a solver's gap; 0 if exact, and None if unknown."""

    value: float
    quantity: str
    margin: float | None = 0.0
    weather_margin: float | None = 0.0
    is_gap: bool = False
    unit: str = ""

    def whole_margin(self, *, with_weather: bool) -> float | None:
        weather = self.weather_margin if with_weather else 0.0
        return None if self.margin is None or weather is None else math.hypot(self.margin, weather)


Estimates = Iterator[tuple[tuple[str, ...], Estimate]]


def estimates(results: Data) -> Iterator[tuple[str, Estimate]]:
    """By key. A sweep's case goes by its values, since its place may differ between runs."""
    currency = results["inputs"].get("currency") or "money"
    for case in (results, *results.get("sweep", ())):
        values = describe_case(case.get("values", {}))
        for name, find in _MAIN.items():
            for key, estimate in find(case[name]) if name in case else ():
                if estimate.value is not None:
                    unit = unit_of(name, estimate.quantity).replace("¤", currency)
                    where = dotted((name, *key)) + f" with {values}" * bool(values)
                    yield where, replace(estimate, unit=unit)


def _sampled(value: float, quantity: str, error: float | None) -> Estimate:
    return Estimate(value, quantity, 1.96 * (error or 0.0))


def _lcoe(data: Data) -> Estimates:
    for name, each in data["technologies"].items():
        yield ("technologies", name, "expected"), Estimate(each["expected"], "expected")
        for key in ("mean", "std", "cvard"):
            yield ("technologies", name, key), _sampled(each[key], key, each["standard_error"][key])


def _frontier(data: Data) -> Estimates:
    yield ("renewable_lcoe",), Estimate(data["renewable_lcoe"], "lcoe")
    for measure in data["measures"]:
        point, key = data[measure]["minimum_risk"], (measure, "minimum_risk")
        errors = point["standard_error"]
        yield (*key, "risk"), _sampled(point["risk"], "risk", errors["risk"])
        for name, weight in point["weights"].items():
            yield (*key, "weights", name), _sampled(weight, "share", errors["weights"][name])


def _on_weather(data: Data, keys: tuple[str, ...], fleet: str) -> Estimates:
    def half(interval: Data | None) -> float | None:
        if not interval or None in interval.values():
            return None
        return float(interval["high"] - interval["low"]) / 2

    intervals = data["intervals"] or {}
    for key in keys:
        yield (key,), Estimate(data[key], key, weather_margin=half(intervals.get(key)))
    for name, megawatts in data[fleet].items():
        margin = half(intervals.get(fleet, {}).get(name))
        yield (fleet, name), Estimate(megawatts, fleet, weather_margin=margin)


def _joint(data: Data) -> Estimates:
    def margin(error: float | None, samples: int) -> float | None:
        return None if error is None else student(samples) * error

    def estimate(value: float, key: str, paths: float | None, years: float | None) -> Estimate:
        return Estimate(value, key, margin(paths, BATCHES), margin(years, len(data["years"])))

    sources = [data["error_by_source"][key] for key in ("monte_carlo", "weather_years")]
    for key in ("mean", "cvard"):
        yield (key,), estimate(data[key], key, *(each[key] for each in sources))
    fleet, is_given = "technology_mw", data["gap"] is None
    for name, megawatts in data[fleet].items():
        if is_given:
            yield (fleet, name), Estimate(megawatts, fleet)
        else:
            yield (fleet, name), estimate(megawatts, fleet, *(x[fleet][name] for x in sources))


def _plans(data: Data) -> Estimates:
    for name in data["plans"]:
        plan = data[name]
        gap = plan["gap"] * abs(plan["total_cost"])
        yield (name, "total_cost"), Estimate(plan["total_cost"], "total_cost", gap, is_gap=True)
        yield (name, "unserved_share"), Estimate(plan["unserved_share"], "share", None)
        for technology, megawatts in plan["capacity_mw"].items():
            yield (name, "capacity_mw", technology), Estimate(megawatts, "capacity_mw", None)


_MAIN: dict[str, Callable[[Data], Estimates]] = {
    "lcoe": _lcoe,
    "frontier": _frontier,
    "mix": lambda data: _on_weather(
        data, ("total_cost", "penetration", "mean_price"), "technology_mw"
    ),
    "joint": _joint,
    "equilibrium": lambda data: _on_weather(data, ("total_cost",), "capacity_mw"),
    "expansion": _plans,
    "robust": _plans,
}
