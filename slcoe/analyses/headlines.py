"""Main results as estimates, in the shapes that several analyses share."""

from collections.abc import Iterator

from slcoe.analyses.content import Data
from slcoe.analyses.wording import sentence
from slcoe.core.units import MW, SHARE, Estimate


def margin_of(standard_error: float | None) -> float:
    return 1.96 * (standard_error or 0.0)


def resampled(data: Data, key: tuple[str, ...], unit: str, title: str = "") -> Estimate:
    """A result whose interval over the weather years, if any, is under its key in `intervals`."""
    value, ends = data, data["intervals"] or {}
    for part in key:
        value, ends = value[part], ends.get(part, {})
    margin = (ends["high"] - ends["low"]) / 2 if ends and None not in ends.values() else None
    line = "".join(key[1:])
    return Estimate(key, value, unit, weather_margin=margin, title=title, line=line)  # type: ignore[arg-type]


def of_plans(data: Data, analysis: str, cost_unit: str) -> Iterator[Estimate]:
    """Every plan's cost is drawn, and the fleet of the last, which is the most thorough."""
    for name in data["plans"]:
        plan, title = data[name], f"{sentence(analysis)} cost"
        cost, line = plan["total_cost"], f"{name.replace('_', ' ')} plan"
        gap = plan["gap"] * abs(cost)
        yield Estimate(
            (name, "total_cost"), cost, cost_unit, gap, is_gap=True, title=title, line=line
        )
        yield Estimate((name, "unserved_share"), plan["unserved_share"], SHARE, None)
        title = f"{sentence(analysis)} fleet" if name == data["plans"][-1] else ""
        for line, mw in plan["capacity_mw"].items():
            yield Estimate((name, "capacity_mw", line), mw, MW, None, title=title, line=line)
