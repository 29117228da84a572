"""What the report says of the best plans, as a planner would say it."""

import re
from collections import Counter
from collections.abc import Iterator

from slcoe.analyses.content import Data, Doubt, Style
from slcoe.analyses.plans import words
from slcoe.analyses.plans.contest import best_candidate, costs
from slcoe.analyses.plans.key_figures import whole_error
from slcoe.analyses.plans.optimise.settings import ADAPTIVE, OPTIMAL
from slcoe.analyses.wording import key_in_words, spans, with_error
from slcoe.core.errors import listed

_MOST_RULES, _MOST_PRICES = 4, 3
_LIMITS = {
    "max_co2_t": "the cap on CO₂",
    "min_renewable_share": "the renewable quota",
    "max_lole_hours": "the limit on hours short",
    "max_new_mw": "the limit on new {}",
    "max_build_mw_per_year": "the yearly limit on building {}",
    "max_mw": "the room for {}",
    "construction_years": "the time to build {}",
}


def findings(data: Data, style: Style) -> Iterator[str]:
    plans, own = data["candidates"], data["optimise"]
    found = f"The best plan that is fixed today, {OPTIMAL}, is to {_orders(plans[OPTIMAL], {})}."
    if (rival := best_candidate(data)) is None:
        yield found
    else:
        yield f"{found} It {costs(data, style, OPTIMAL, rival)}"
        apart = data["differences"][rival][OPTIMAL]
        lead = style.sum(abs(apart["objective"]), error=whole_error(apart, "objective"))
        side = "below" if apart["objective"] >= 0 else "above"
        yield f"Its objective is {lead} {side} that of {rival}, the best candidate."
    if (leader := data["leader"]) in own["past_limits"] and leader not in own["plans"]:
        broken = listed(map(limit, own["past_limits"][leader]))
        yield Doubt(f"Plan {leader} leads only as it is not held to {broken}.")
    theirs = [each["retire"] for name, each in plans.items() if name not in own["plans"]]
    closed = (name for each in theirs[:1] for name in each if all(name in x for x in theirs))
    if kept := [name for name in closed if name not in plans[OPTIMAL]["retire"]]:
        yield Doubt(
            f"Plan {OPTIMAL} keeps {listed(kept)}, which every candidate retires. What must close "
            "in any plan needs a last_year."
        )
    if "value_of_waiting" in data:
        yield _waiting(data, style)
        yield from _rules(data, style)
    yield from _limits(data, style)


def when(branch: Data, data: Data, style: Style) -> str:
    """As in "gas is above 49 EUR/MWh in 2032"."""
    return " and ".join(_condition(each, data, style) for each in branch["when"])


def limit(key: str) -> str:
    """In words, from its key in the study."""
    parts = re.sub(r"^(plans\.optimise|technologies|finance)\.", "", key).split(".")
    kind = next((each for each in parts if each in _LIMITS), None)
    name = " ".join(each.strip('"') for each in parts if each != kind)
    return _LIMITS[kind].format(name or "any plant") if kind else key_in_words(key)


def _condition(seen: Data, data: Data, style: Style) -> str:
    ends = {word: seen[word.replace(" ", "_")] for word in ("above", "at most")}
    ends = {word: each for word, each in ends.items() if each is not None}
    name = seen["source"].partition(".")[2]
    sizes = [f"{each:,g}" if name else f"{100 * (1 + each):.5g}%" for each in ends.values()]
    extent = f"from {sizes[0]} to {sizes[1]}" if sizes[1:] else f"{next(iter(ends))} {sizes[0]}"
    unit = style.per(data["price_units"][name]) if name else "of its forecast"
    return f"{name or 'the load'} is {extent} {unit} in {seen['year']}"


def _orders(plan: Data, shared: Data) -> str:
    """In all, but for those that are `shared`."""
    clauses = []
    for action, verb in (("build", "order" if shared else "build"), ("retire", "retire")):
        totals = Counter[str]()
        for name, own in plan[action].items():
            apart = shared.get(action, {}).get(name, {})
            totals[name] += sum(mw for year, mw in own.items() if year not in apart)
        if sizes := [f"{words.mw(mw)} MW of {name}" for name, mw in totals.most_common() if mw]:
            clauses.append(f"{verb} {listed(sizes)}")
    return ", and ".join(clauses) or ("order nothing more" if shared else "build nothing")


def _waiting(data: Data, style: Style) -> str:
    own, value = data["optimise"], data["value_of_waiting"]
    reviews = f"a review in {own['review_years'][0]}"
    reviews = f"reviews in {listed(own['review_years'])}" if own["review_years"][1:] else reviews
    if len(data["candidates"][ADAPTIVE]["branches"]) == 1:
        found = f"With {reviews}, no order that can wait would change: waiting is worth 0."
    else:
        scale, unit = style.total(value)
        error = data["standard_error"]["value_of_waiting"]
        worth = f"{with_error(value / scale, error / scale)} {unit}".strip()
        found = f"Being able to change it, with {reviews}, is worth {worth}."
    most = own["value_of_foresight"]["at_most"]
    if most <= 1e-6 * abs(data["candidates"][OPTIMAL]["objective"]):
        return found
    return f"{found} Even perfect foresight would be worth no more than {style.sum(most, 2)}."


def _rules(data: Data, style: Style) -> Iterator[str]:
    plan = data["candidates"][ADAPTIVE]
    branches = plan["branches"][::-1]
    if len(branches) == 1:
        return
    first = "settles no order today"
    if plan["build"] or plan["retire"]:
        first = f"is to {_orders(plan, {})} in any case, and to decide the rest later"
    if len(branches) > _MOST_RULES:
        yield f"Plan {ADAPTIVE} {first}. Its {len(branches)} branches are listed below."
        return
    clauses = [f"If {when(each, data, style)}, {_orders(each, plan)}." for each in branches[:-1]]
    yield f"Plan {ADAPTIVE} {first}. {' '.join(clauses)} Otherwise, {_orders(branches[-1], plan)}."


def _limits(data: Data, style: Style) -> Iterator[str]:
    plan = data["leader"] if data["leader"] in data["optimise"]["plans"] else OPTIMAL
    rows = [each for each in data["optimise"]["shadow_prices"] if each["plan"] == plan]
    binding: dict[str, list[Data]] = {}
    for row in (each for each in rows if each["present_value"]):
        binding.setdefault(limit(row["key"]), []).append(row)
    clauses = []
    for name, own in binding.items():
        years = sorted({each["year"] for each in own if each["year"]})
        top = max(own, key=lambda each: each["in_year"] or each["present_value"])
        price = style.sum(top["in_year"] or top["present_value"], 3)
        price = f"{'up to ' * (len(own) > 1)}{price} per {top['per']}"
        clauses.append(f"{name}{f' in {spans(years)}' if years else ''}, at {price}")
    if clauses:
        more = len(clauses) - _MOST_PRICES
        shown = "; ".join(clauses[:_MOST_PRICES] + [f"and {more} more"] * (more > 0))
        yield f"Limits that bind on {plan}, with their shadow prices: {shown}."
    elif rows:
        yield f"No limit binds on {plan}."
