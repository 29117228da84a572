"""The first screen of a study of joint risk."""

import math
from collections.abc import Iterator
from functools import reduce
from operator import getitem
from typing import Any

from slcoe.analyses.content import Data, KeyFigure, Style
from slcoe.analyses.drawing import foremost
from slcoe.analyses.key_figures import UNMOVED, estimated, sampled_figure
from slcoe.analyses.wording import tail
from slcoe.core.units import MW, PER_YEAR, SHARE


def key_figures(data: Data, style: Style) -> Iterator[KeyFigure]:
    def whole(label: str, value: float, unit: str, *key: str) -> KeyFigure:
        paths, weather = errors(data, *key)
        is_doubtful = key[0] in data.get("doubtful", ())
        told = {"paths": paths, "weather": weather, "if_no_error": UNMOVED if key[1:] else "exact"}
        return estimated(label, value, unit, style, **told, is_doubtful=is_doubtful)

    built = {name: mw for name, mw in new_mw(data).items() if mw > 1e-3 and data["gap"] is not None}
    for name in foremost(built, 2):
        yield whole(f"New {name}", built[name], MW, "technology_mw", name)
    yield whole("Mean cost", data["mean"], PER_YEAR, "mean")
    yield whole(f"Extra cost in the worst {tail(data)} (CVaRD)", data["cvard"], PER_YEAR, "cvard")
    if data.get("premium_per_risk_removed") is not None:
        yield sampled_figure("Price of the hedge", data, "premium", PER_YEAR, style, None)
    else:
        yield estimated("Load met by renewables", data["renewable_share"], SHARE, style, paths=None)


def errors(data: Data, *key: str) -> tuple[Any, Any]:
    """A result's standard errors from the paths and the weather years. A given fleet has none."""
    if key[1:] and data["gap"] is None:
        return 0.0, 0.0
    paths, weather = (reduce(getitem, key, each) for each in data["error_by_source"].values())
    return paths, weather


def whole_error(data: Data, *key: str) -> float:
    return math.hypot(*(each or 0.0 for each in errors(data, *key)))


def new_mw(data: Data) -> dict[str, float]:
    new = dict.fromkeys(data["technology_mw"], 0.0)
    for row in data["fleet"].values():
        new[row["technology"]] += row.get("new_mw", row["capacity_mw"] - row["existing_mw"])
    return new
