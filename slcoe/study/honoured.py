"""Which analysis honours which key, as a page of the manual.

The marks come from each SPEC's `honours` and `kinds`. Its `unused` is code, so `CONDITIONS` says
that part in words, and a test holds the words to what a study is told.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from slcoe.analyses import specs
from slcoe.analyses.keys import CYCLING, STORES, UNITS, named
from slcoe.analyses.spec import Spec
from slcoe.finance.terms import Finance
from slcoe.prices.price import Price
from slcoe.system.technology import KINDS, Technology

YES = "✓"

CONDITIONS = [
    (named("co2_t_per_mwh"), "lcoe", "Only if the study has `prices.co2`."),
    (
        named("capacity_factor capacity_factor_std"),
        "lcoe",
        "Not for a store, whose output follows from `cycles_per_year`.",
    ),
    (named("charge_ratio"), "lcoe", "Only if charging has a cost of its own."),
    (
        named("unit_mw"),
        "joint plans",
        "Only for a dispatchable plant with a `forced_outage_rate`. `[plans.optimise]` also "
        "orders any technology in whole units.",
    ),
    (
        named("duration_hours min_state_of_charge"),
        "equilibrium",
        'Only with `storage_model = "chronological"`. Under the other models, `duration_hours` '
        "still sizes the energy, if that has a cost.",
    ),
    (
        named("depreciation tax_rate wacc_nominal"),
        "expansion",
        'With `capital = "overnight"`, `depreciation` does nothing, and `tax_rate` and a '
        "technology's own `wacc_nominal` count only for a production credit.",
    ),
    (named("region"), "robust", "Only with `[robust.regions]`."),
    (
        named("base_year start_year"),
        "mix",
        "Only if a cost, a credit or a plant's service depends on the date.",
    ),
    (
        named("base_year start_year"),
        "adequacy",
        "Only if some technology, typed or listed, has a `first_year` or a `last_year`.",
    ),
    (
        named("max_mw capital_is_sunk"),
        "adequacy",
        "Only together, when they say that all of `max_mw` stands.",
    ),
    (
        named("unit_mw mean_repair_hours"),
        "adequacy",
        "Only where [units fail one by one](adequacy.md#the-fleet). `unit_mw` also counts beside "
        "`maintenance_weeks`.",
    ),
    (
        named("forced_outage_rate"),
        "adequacy",
        "Unless `hourly_outage_rate` takes its place.",
    ),
    (
        named("first_year last_year"),
        "mix joint equilibrium robust adequacy",
        "It holds the fleet of one year, so these say only whether a plant "
        "[serves in that year](system.md#years-of-service).",
    ),
    (
        named("credits_last_year"),
        "expansion",
        "For the investment credit. Every order earns "
        "[the first year's production credit](expansion.md#costs-that-change-with-the-year).",
    ),
]
"""Keys, the analyses in which they count only in part, and when."""


def conditions(key: str, analysis: str) -> list[int]:
    """Their numbers on the page."""
    rows = enumerate(CONDITIONS, 1)
    return [at for at, (keys, names, _) in rows if key in keys and analysis in names.split()]


def counts(key: str, spec: Spec) -> bool:
    """Whether the key can change this analysis's result, in some study."""
    return key in spec.honours or bool(conditions(key, spec.name))


def _mark(key: str, spec: Spec) -> str:
    notes = ", ".join(map(str, conditions(key, spec.name)))
    return f"{YES}<sup>{notes}</sup>" if notes else YES if counts(key, spec) else ""


def _choices(spec: Spec) -> Iterator[tuple[str, list[Any]]]:
    """Each of its own keys that takes one of a few words, with those."""
    for key, each in spec.settings.model_json_schema()["properties"].items():
        if words := each.get("enum"):
            yield key, words


def _models(kind: str, spec: Spec) -> str:
    """Whether it models this kind of technology, or the setting on which that depends."""
    usual = {key: words[0] for key, words in _choices(spec)}

    def has_kind(**changes: Any) -> bool:
        return kind in spec.kinds(spec.settings.model_construct(**usual | changes))

    for key, words in _choices(spec):
        having = [word for word in words if has_kind(**{key: word})]
        if lacking := [word for word in words if having and word not in having]:
            lead, shown = ("With", having) if len(having) <= len(lacking) else ("Unless", lacking)
            return f"{lead} " + " or ".join(f'`{key} = "{word}"`' for word in shown)
    if has_kind():
        return YES
    return "With `cycles_per_year`" if kind == "storage" and {*spec.honours} >= CYCLING else ""


def _table(headings: Iterable[str], rows: Iterable[Iterable[str]]) -> list[str]:
    headings = list(headings)
    rule = "|---|" + ":-:|" * (len(headings) - 1)
    first, *others = (f"| {' | '.join(row)} |" for row in (headings, *rows))
    return [first, rule, *others]


def markdown() -> str:
    analyses = specs()
    groups = {
        "Dispatchable plants only": UNITS - {"unit_mw"},
        "Renewables only": named("profiles"),
        "Stores only": STORES | CYCLING,
    }
    special = frozenset().union(*groups.values())
    technology = list(Technology.model_fields)
    tables = {
        "Any technology": [key for key in technology if key not in special],
        **{title: [key for key in technology if key in keys] for title, keys in groups.items()},
        "Prices": [*Price.model_fields, "history", "correlations"],
        "Finance": list(Finance.model_fields),
    }
    dry = " and ".join(f"`{name}`" for name, spec in analyses.items() if not spec.needs_weather)
    lines = [
        "# Which analysis honours which key\n",
        "`make docs` writes this page from the code. [The reference](reference.md) says what each "
        "key means.\n",
        f"A {YES} says that the key can change that analysis's result, and a number beside it "
        "points to a [condition](#conditions). A key must also have something to act on: "
        "`depreciation` needs a `tax_rate` and an overnight cost, a price needs a technology that "
        "pays it, and a cost of building counts in `plans` only if some plan builds. "
        "`slcoe check` [names the keys that change nothing](study.md#keys-that-change-nothing) "
        "in your own study.\n",
        f"`[weather]` counts in all but {dry}. An analysis's own table counts only there, and in "
        "an analysis that builds on its answer.\n",
        "## Kinds of technology\n",
        "Where an analysis leaves a kind out, no key of such a technology counts, whatever the "
        "tables below say.\n",
        *_table(
            ["Analysis", *(f"`{kind}`" for kind in KINDS)],
            (
                [f"[{name}]({name}.md)", *(_models(kind, spec) for kind in KINDS)]
                for name, spec in analyses.items()
            ),
        ),
    ]
    for title, keys in tables.items():
        rows = ([f"`{key}`", *(_mark(key, spec) for spec in analyses.values())] for key in keys)
        lines += ["", f"## {title}", "", *_table(["Key", *analyses], rows)]
    lines += ["", "## Conditions", ""]
    for at, (_, names, when) in enumerate(CONDITIONS, 1):
        lines.append(f"{at}. {', '.join(f'`{name}`' for name in names.split())}: {when}")
    return "\n".join(lines) + "\n"
