"""What the report says of the plans, in sentences. It opens with the choice."""

from collections.abc import Iterator

from slcoe.analyses.content import Data, Doubt, Style
from slcoe.analyses.headlines import margin_of
from slcoe.analyses.plans import words
from slcoe.analyses.plans.contest import contest, costs, ranked, worst
from slcoe.analyses.plans.key_figures import whole_error
from slcoe.analyses.plans.optimise.findings import findings as of_optimise
from slcoe.analyses.wording import ONE_YEAR, number, spans
from slcoe.core.errors import counted, listed
from slcoe.risk.intervals import student

_NOTABLE = 0.1  # of a plan's CVaRD
_MOST_NAMED = 6


def findings(data: Data, style: Style) -> Iterator[str]:
    name, leads = data["leader"], f"leads at a risk weight of {data['risk_weight']:g}."
    leader, has_rivals = data["candidates"][name], len(data["candidates"]) > 1
    if "optimise" in data:
        yield from of_optimise(data, style)
    elif has_rivals:
        yield _choice(data, style)
    rank = f"{leads} It costs" if has_rivals and "optimise" in data else "costs"
    mean, bad = (style.sum(leader[x], error=whole_error(leader, x)) for x in ("mean", "cvar"))
    yield (
        f"Plan {name} {rank} {mean} on average, in present value at {data['start_year']}, or "
        f"{number(leader['cost_per_mwh'], 3)} {style.per('MWh')}"
        + (f", and {bad} in {worst(data)}." if leader["cvard"] else ".")
        + " The capital of plant that exists is not counted."
    )
    if has_rivals:
        yield from _turning_point(data, *contest(data)) if "optimise" not in data else ()
        yield from map(Doubt, _doubts(data, style))
        yield _losses(data, style)
    yield from _drivers(data)
    yield _reliability(data)
    if len(data["years"]) == 1:
        yield Doubt(ONE_YEAR)


def _close(data: Data) -> list[str]:
    """The plans whose objective cannot be told from the leader's."""
    rivals = data["differences"][data["leader"]].items()
    return [x for x, y in rivals if -y["objective"] < margin_of(y["standard_error"]["objective"])]


def _choice(data: Data, style: Style) -> str:
    name, (plan, other), weight = data["leader"], contest(data), f"{data['risk_weight']:g}"
    lead = f"Plan {name} leads at a risk weight of {weight}."
    if close := _close(data):
        lead = f"Plans {listed([name, *close])} are too close to call at a risk weight of {weight}."
    subject = "It" if plan == name and not close else f"Plan {plan}"
    return f"{lead} {subject} {costs(data, style, plan, other)}"


def _turning_point(data: Data, rival: str, cheapest: str) -> Iterator[str]:
    apart = data["differences"][rival][cheapest]
    if apart["cvar"] < 0 < apart["mean"]:
        weight = number(-apart["mean"] / apart["cvard"], 2)
        yield f"Plan {rival} does better than {cheapest} at any risk weight above {weight}."


def _doubts(data: Data, style: Style) -> Iterator[str]:
    """Of the two rankings: by the mean, and by the objective."""
    cheapest, rival = ranked(data, "mean")[:2]
    apart, years = data["differences"][rival][cheapest], len(data["years"])
    if (error := apart["mean_weather_error"]) and apart["mean"] < student(years) * error:
        yield (
            f"With only {years} weather years, it is open which of {cheapest} and {rival} is "
            f"cheaper on average: they are {style.sum(apart['mean'], error=error)} apart, with a "
            f"standard error of {style.sum(error, error=error)} from the weather."
        )
    if close := _close(data):
        yield (
            f"With risk counted, the lead of plan {data['leader']} over {listed(close)} is within "
            "the sampling error. Add paths to settle it."
        )


def _losses(data: Data, style: Style) -> str:
    name, leader = data["leader"], data["candidates"][data["leader"]]
    if not leader["mean_regret"]:
        return f"No plan is cheaper than {name} in any future."
    found = (
        f"Plan {name} is the cheapest in {_chance(leader['probability_cheapest'])} of futures, and "
        f"its mean regret is {style.sum(leader['mean_regret'], 2)}."
    )
    for source, rule in list(data["losses"].items())[:1]:
        found += (
            f" If {words.condition(source, data, style)}, as in "
            f"{_chance(rule['share_of_futures'])} of futures, it loses "
            f"{_chance(rule['probability_loses'])} of the time, above all to "
            f"{rule['winner']}. Otherwise it loses {_chance(rule['probability_loses_otherwise'])} "
            "of the time."
        )
    return found


def _chance(share: float) -> str:
    """Rounding makes nothing certain or impossible."""
    if 0 < share < 0.005 or 0.995 <= share < 1 - 1e-9:
        return "under 1%" if share < 0.5 else "over 99%"
    return f"{share:.0%}"


def _drivers(data: Data) -> Iterator[str]:
    plans, clauses = data["candidates"], []
    for name in ranked(data, "objective")[:_MOST_NAMED]:
        shares = sorted(plans[name]["risk_shares"].items(), key=lambda pair: -pair[1])
        shares = shares[:1] + [each for each in shares[1:] if each[0] != "interaction"]
        named = [f"{words.source(key)} ({x:.0%})" for key, x in shares[:2] if x >= _NOTABLE]
        clauses += [f"for {name}, {listed(named)}"] * bool(named and plans[name]["cvard"])
    if clauses:
        yield f"What drives the risk: {'; '.join(clauses)}."


def _reliability(data: Data) -> str:
    standard = f"the standard of {data['target_lole_hours']:g} hours short a year"
    plans, leader = data["candidates"], data["leader"]
    missing = [name for name in plans if plans[name]["years_short"]]
    if not missing:
        return f"{'Every plan' if len(plans) > 1 else 'It'} meets {standard}, in every year."
    others = [name for name in missing if name != leader]
    if leader not in missing:
        found = f"Plan {leader} meets {standard} in every year. It is missed by {listed(others)}."
        return Doubt(found) if {*others} & {*contest(data)} else found
    years = [row["year"] for row in plans[leader]["by_year"] if not row["meets_standard"]]
    also = (
        f" {counted(len(others), 'other plan')} also {'miss' if len(others) > 1 else 'misses'} it."
    )
    return Doubt(
        f"Plan {leader} misses {standard} in {spans(years)}, with up to "
        f"{number(plans[leader]['worst_lole_hours'], 2)} hours.{also if others else ''}"
    )
