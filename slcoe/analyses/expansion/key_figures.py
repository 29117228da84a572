"""The first screen of a study of expansion."""

from collections.abc import Iterator

from slcoe.analyses.content import Data, KeyFigure, Style
from slcoe.analyses.key_figures import sampled_figure, solved
from slcoe.analyses.wording import tail
from slcoe.core.units import MONEY, SHARE


def key_figures(data: Data, style: Style) -> Iterator[KeyFigure]:
    name = data["plans"][-1]
    plan = data[name]
    yield solved(f"Cost of the {name} plan", plan["total_cost"], MONEY, style, plan["gap"])
    if (spread := plan["cost_distribution"])["std"]:
        words = f"Extra cost in the worst {tail(data)} (CVaRD)"
        yield sampled_figure(words, spread, "cvard", MONEY, style, None)
    run, when = (plan["out_of_sample"], ", in every week") if plan["out_of_sample"] else (plan, "")
    yield solved(f"Load not served{when}", run["unserved_share"], SHARE, style)
    yield solved(f"Load met by renewables{when}", run["renewable_share"], SHARE, style)
    for other in data["plans"][:-1]:
        rival = data[other]
        yield solved(f"Cost of the {other} plan", rival["total_cost"], MONEY, style, rival["gap"])
