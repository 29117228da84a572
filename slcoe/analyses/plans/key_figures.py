"""The first screen of a study of plans."""

import math
from collections.abc import Iterator
from dataclasses import replace

from slcoe.analyses.content import Data, KeyFigure, Style
from slcoe.analyses.key_figures import estimated, sampled_figure
from slcoe.analyses.plans import contest
from slcoe.analyses.wording import spans
from slcoe.core.units import MONEY, PER_MWH, SHARE

_SHORT, _FEWEST_HOURS = "Hours short in its worst year", 0.01


def key_figures(data: Data, style: Style) -> Iterator[KeyFigure]:
    name = data["leader"]
    plan, rivals = data["candidates"][name], data["differences"][name]
    words = f"Mean cost of plan {name}, {spans(row['year'] for row in plan['by_year'])}"
    mean = sampled_figure(words, plan, "mean", MONEY, style, plan["mean_weather_error"])
    yield replace(mean, unit=f"{mean.unit} in present value".strip())
    if plan["cvard"]:
        words = f"Its cost in {contest.worst(data)}"
        yield sampled_figure(words, plan, "cvar", MONEY, style, None)
    if rivals:
        rival = contest.rival(data)
        apart = rivals[rival] | {"mean": abs(rivals[rival]["mean"])}
        words = f"Mean {'extra cost' if rivals[rival]['mean'] > 0 else 'saving'} against {rival}"
        yield sampled_figure(words, apart, "mean", MONEY, style, apart["mean_weather_error"])
    else:
        yield sampled_figure("Cost of its energy", plan, "cost_per_mwh", PER_MWH, style, None)
    if "value_of_waiting" in data:
        yield sampled_figure("Value of waiting", data, "value_of_waiting", MONEY, style, None)
    elif rivals and any(each["cvard"] for each in data["candidates"].values()):
        words = "Chance that it is the cheapest"
        yield sampled_figure(words, plan, "probability_cheapest", SHARE, style, None)
    worst = max(plan["by_year"], key=lambda row: row["lole_hours"])
    standard = f"against a standard of {data['target_lole_hours']:g}"
    paths, weather = worst["standard_error"]["lole_hours"], worst["lole_hours_weather_error"]
    if (hours := worst["lole_hours"]) < _FEWEST_HOURS:
        yield KeyFigure(_SHORT, f"< {_FEWEST_HOURS}", standard, "on this weather only")
    else:
        yield estimated(_SHORT, hours, standard, style, paths=paths, weather=weather)


def whole_error(result: Data, key: str = "mean") -> float:
    """For rounding a plan's cost, or a difference. The mean's weather error stands for all."""
    return math.hypot(result["standard_error"][key] or 0.0, result["mean_weather_error"] or 0.0)
