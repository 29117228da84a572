"""The terms that a report explains where they first appear. The manual's glossary lists them."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple


class Term(NamedTuple):
    """`pattern` finds it in a text, in either case. `meaning` is a clause that needs no subject."""

    name: str
    pattern: str
    meaning: str


GLOSSARY = (
    # Costs.
    Term(
        "LCOE",
        "LCOE",
        "the levelised cost of electricity: the steady price per MWh that just repays a plant's "
        "costs over its life.",
    ),
    Term(
        "Levelised",
        "levelised(?! cost of)",
        "spread into the steady yearly amount that has the same present value.",
    ),
    Term(
        "Present value", "present values?", "all years' costs, discounted to the start and added."
    ),
    Term("Overnight cost", "overnight", "the cost of building, with no interest during the work."),
    Term("O&M", "O&M", "operation and maintenance."),
    Term("WACC", "WACC", "the weighted average cost of capital: the rate that discounts costs."),
    Term("Lost load", "lost load", "load that is not served, counted as a cost at a set price."),
    Term(
        "Shadow price",
        "shadow prices?",
        "what would be saved if a limit gave way by one unit.",
    ),
    # Chance and risk.
    Term(
        "Future",
        "futures?|paths?",
        "one simulated course of prices, and of all else that is uncertain; also called a path.",
    ),
    Term(
        "Fresh futures",
        "fresh (paths|futures)",
        "new ones that played no part in the choice, and so cannot flatter it.",
    ),
    Term(
        "Sobol paths",
        "Sobol",
        "paths that are spread more evenly than random ones, and so give smaller errors.",
    ),
    Term(
        "Weather year",
        "weather years?",
        "one year of hourly load, wind and sun. A few of them tell the climate only roughly.",
    ),
    Term(
        "Resample",
        "resampl(es?|ed)|re-solves",
        "the same problem solved on weather years drawn again from those at hand, to see how far "
        "the answer moves.",
    ),
    Term(
        "Standard error",
        "standard errors?",
        "how far sampling typically moves a figure. The true one is within two of them about 19 "
        "times in 20, if the inputs are right.",
    ),
    Term(
        "95% interval",
        "95% intervals?",
        "a range that holds the true figure 19 times in 20, if the inputs are right.",
    ),
    Term("Standard deviation", "standard deviation", "the typical distance from the mean."),
    Term("Semi-deviation", "semi-deviation", "the standard deviation's part above the mean."),
    Term("Variance", "variance", "the square of the standard deviation."),
    Term("Percentile", "percentiles?", "the level that so many in 100 outcomes stay below."),
    Term("Value at risk", "value at risk", "the level at which the worst outcomes begin."),
    Term(
        "CVaR",
        "CVaR",
        "conditional value at risk: the mean of the worst outcomes; at 95%, of the worst 5%.",
    ),
    Term(
        "CVaRD",
        "CVaRD",
        "a measure of risk: how far the mean of the worst outcomes (at 95%, the worst 5%) lies "
        "above the mean of all.",
    ),
    Term(
        "Risk weight",
        "risk weights?",
        "how much risk counts beside the mean cost. At 0 it does not count, and at 1 in full.",
    ),
    Term("Objective", "objective", "the mean cost plus the risk weight times the risk."),
    Term(
        "Frontier",
        "frontiers?",
        "the choices that no other beats on both cost and risk.",
    ),
    Term("Hedge", "hedge", "what is built beyond the cheapest fleet, to lower the risk."),
    Term("Regret", "regret", "how much more a plan costs than the cheapest in the same future."),
    Term(
        "Value of waiting",
        "value of waiting",
        "what is saved by settling some orders later, when more is known.",
    ),
    Term(
        "Gap",
        "gap",
        "the most by which an answer could still be bettered, as the solver has proved.",
    ),
    # The power system.
    Term("Capacity factor", "capacity factors?", "mean output, as a share of capacity."),
    Term("Curtailed", "curtail(ed|ment)", "of wind and solar output: at hand, but not used."),
    Term("Dispatchable", "dispatchable", "able to run on demand, unlike wind and solar."),
    Term("Net load", "(net|residual) load", "load less wind and solar output; also residual load."),
    Term("Duration curve", "duration curves?", "a year's hours, from the highest to the lowest."),
    Term(
        "Penetration",
        "penetration",
        "wind and solar output before curtailment, as a share of the load.",
    ),
    Term("Value factor", "value factors?", "the price that a site earns, over the mean price."),
    Term(
        "Alpha",
        "alpha",
        "how steeply dispatchable power grows dearer: an hour of q MW costs alpha × q².",
    ),
    Term(
        "Integration cost",
        "integration costs?",
        "the fixed costs of the plant that renewables leave idle but cannot replace.",
    ),
    Term(
        "Derated",
        "derated",
        "taken to give a steady share of its capacity, in place of failing at random.",
    ),
    # Reliability.
    Term(
        "Hours short",
        "hours short|LOLE",
        "hours a year in which load exceeds what is available, on average; also the loss of load "
        "expectation, or LOLE.",
    ),
    Term("EUE", "EUE", "expected unserved energy: the MWh a year that cannot be supplied."),
    Term("Firm power", "firm (power|MW)", "power that is there in every hour, and never fails."),
    Term(
        "Capacity credit",
        "capacity credits?|ELCC",
        "the firm power that could take a plant's place with no loss of reliability; also ELCC.",
    ),
    # Plans that are run hour by hour.
    Term(
        "Screening plan",
        "screening",
        "one made on the load's duration curve, with no regard to the order of the hours.",
    ),
    Term(
        "Commitment plan",
        "commitment",
        "one made hour by hour, with whole units that take time and money to start and to ramp.",
    ),
    Term(
        "IRRE",
        "IRRE",
        "insufficient ramping resource expectation: the chance that a ramp cannot be followed.",
    ),
    Term(
        "EFS",
        "EFS",
        "expected flexibility shortfall: the MW of ramping that are lacking in the worst hours.",
    ),
    Term("Stress week", "stress weeks?", "a week of extreme load and weather, seen or credible."),
    Term("Nominal plan", "nominal plan", "one made for typical weeks alone."),
    Term("Robust plan", "robust plan", "one made for the stress weeks as well as typical ones."),
    Term("Held-out years", "held[- ]out", "weather years kept out of the planning, to try it on."),
)

_FINDERS = {term: re.compile(rf"\b(?:{term.pattern})\b", re.IGNORECASE) for term in GLOSSARY}


def terms_in(texts: Iterable[str], known: Collection[Term] = ()) -> list[Term]:
    """Those that are not yet `known`, in the order in which they appear."""
    text = "\n".join(texts)
    found = {term: each.search(text) for term, each in _FINDERS.items() if term not in known}
    places = {term: match.start() for term, match in found.items() if match}
    return sorted(places, key=places.__getitem__)
