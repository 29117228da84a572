"""The report's section on efficient portfolios: what it says."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from slcoe.analyses.content import Block, Data, Detail, Explorer, Figure, Listing, Section, Style
from slcoe.analyses.drawing import chart, height
from slcoe.analyses.frontier import figures as draw
from slcoe.analyses.frontier.figures import PORTFOLIOS, named_points, risk_name
from slcoe.analyses.frontier.key_figures import key_figures
from slcoe.analyses.headlines import margin_of
from slcoe.analyses.wording import fixed, number, percent, sampled, sentence, visible
from slcoe.core.errors import listed
from slcoe.core.units import PER_MWH, SHARE, Estimate


def headlines(data: Data) -> Iterator[Estimate]:
    yield Estimate(("renewable_lcoe",), data["renewable_lcoe"], PER_MWH)
    for measure in data["measures"]:
        point, key = data[measure]["minimum_risk"], (measure, "minimum_risk")
        errors, title = point["standard_error"], f"Least {risk_name(data, measure)}"
        margin, parts = margin_of(errors["risk"]), point.get("replicates", {})
        risk = Estimate((*key, "risk"), point["risk"], PER_MWH, margin, title=title)
        yield replace(risk, replicates=parts.get("risk", ()))
        for name, weight in point["weights"].items():
            margin, own = margin_of(errors["weights"][name]), parts.get("weights", {}).get(name, ())
            yield Estimate((*key, "weights", name), weight, SHARE, margin, replicates=own)
    if len(points := data[data["measures"][0]]["points"]) > 1:
        last = data["measures"][0], "points", len(points) - 1, "mean"
        yield Estimate(last, points[-1]["mean"], PER_MWH, title="Least mean")


def section(data: Data, style: Style) -> Section:
    measures, unit = data["measures"], style.per("MWh")
    lead = "cvard" if "cvard" in measures else measures[0]
    weights = [each["weights"] for measure in measures for each in _every(data[measure])]
    used = [name for name in data["technologies"] if any(each[name] > 0 for each in weights)]
    blocks: list[Block] = [
        Listing(
            f"Portfolios of least risk: shares of output, and cost and risk in {unit}.",
            ["Measure", *used, "Mean", "Risk"],
            [[risk_name(data, m), *_row(data[m]["minimum_risk"], used)[:-2]] for m in measures],
        ),
        _explorer(data, lead, style),
    ]
    columns = [*used, "Mean", "Risk", "Risk on fresh paths", "t CO₂/MWh"]
    for measure in measures:
        risk, named = risk_name(data, measure), named_points(data[measure])
        caption = (
            f"The efficient frontier for {risk}, and the shares and emissions of its portfolios. "
            "No allowed portfolio lies below or to the left of it."
        )
        fill = partial(draw.frontier_and_shares, data=data, measure=measure, style=style)
        own: list[Figure | Listing] = [Figure(f"frontier_{measure}", caption, fill, (9, 4.6))]
        if len(named) > 1:
            rows = [[sentence(PORTFOLIOS[key][0]), *_row(named[key], used)] for key in named]
            caption = f"Portfolios by {risk}, ± one standard error."
            own.append(Listing(caption, ["Portfolio", *columns], rows))
        rows = [[str(at), *_row(each, used)] for at, each in enumerate(data[measure]["points"])]
        caption = f"Every point of the frontier for {risk}."
        own.append(Listing(caption, ["Point", *columns], rows, folded=True))
        blocks.append(Detail(f"The frontier by {risk}", own))
    caption = "The frontier, and each technology alone."
    if data["producer"]:
        caption = (
            "Each technology alone, with renewables bearing their integration cost. A producer, "
            "who bears none and may choose any share of them, has its own frontier."
        )
    fill = partial(draw.with_producer, data=data, measure=lead, style=style)
    blocks.append(Detail("Each technology alone", [Figure("frontier_context", caption, fill)]))
    risky = {key: each for key, each in named_points(data[lead]).items() if each["risk"]}
    if explained := {key: each for key, each in risky.items() if each.get("risk_by_source")}:
        caption = (
            f"What each technology and each source of risk adds to the {risk_name(data, lead)}. "
            "Each set of bars sums to the portfolio's risk."
        )
        fill = partial(draw.contributions, portfolios=explained, style=style)
        size = 9, height(len(explained), 1, 0.9 + 0.22 * len(data["technologies"]))
        parts = Figure("frontier_contributions", caption, fill, size)
        blocks.append(Detail("Where the risk comes from", [parts]))
    caption = "The frontier: no allowed portfolio lies below or to the left of it."
    return Section(
        "frontier",
        "Cost against risk",
        list(_findings(data, lead, style)),
        blocks,
        list(key_figures(data, lead, style)),
        chart("frontier", caption, draw.plot, data, style, 3.6),
    )


def _every(frontier: Data) -> list[Data]:
    return [*frontier["points"], *named_points(frontier).values()]


def _row(point: Data, names: Sequence[str]) -> list[str]:
    errors = point["standard_error"]
    return [
        *(percent(point["weights"][name], errors["weights"][name]) for name in names),
        number(point["mean"]),
        sampled(point, "risk"),
        sampled(point, "fresh_risk"),
        number(point["co2_t_per_mwh"], 3),
    ]


def _shares(point: Data, key: str = "weights") -> str:
    errors = point["standard_error"].get(key, {})
    return listed(
        f"{fixed(100 * share, int((errors.get(name) or 0) < 0.01))}% {name}"
        for name, share in point[key].items()
        if share >= 0.0005
    )


def _findings(data: Data, measure: str, style: Style) -> Iterator[str]:
    unit, risk, named = style.per("MWh"), risk_name(data, measure), named_points(data[measure])
    safest, cheapest = named["minimum_risk"], data[measure]["points"][-1]
    yield (
        f"The safest portfolio, by its {risk}, is {_shares(safest)}. It costs "
        f"{number(safest['mean'])} {unit}, with a risk of {sampled(safest, 'risk')}."
    )
    if cheapest["mean"] < safest["mean"]:
        saving = number(safest["mean"] - cheapest["mean"], 3)
        yield (
            f"The cheapest, {_shares(cheapest)}, saves {saving} {unit} and raises that "
            f"risk to {sampled(cheapest, 'risk')}."
        )
    if data["renewable_lcoe"] is not None:
        idled = f", with the {listed(data['displacement'])} plant that they leave idle"
        cost = f"{number(data['renewable_lcoe'])} {unit}"
        yield f"Renewables cost the system {cost}{idled if data['displacement'] else ''}."
    if present := named.get("present"):
        gains = [
            f"{words} could be {number(present[key] - named[other][key], 3)} {unit} lower at {held}"
            for other, key, words, held in (
                ("same_risk", "mean", "its cost", "no more risk"),
                ("same_cost", "risk", "its risk", "no more cost"),
            )
            if other in named and present[key] - named[other][key] > 1e-6 * abs(present[key])
        ]
        if gains:
            yield f"The present portfolio is off the frontier: {', or '.join(gains)}."
        else:
            yield "The present portfolio is bettered by no allowed portfolio."
    if "cheapest_integration" in named:
        ways = [
            _shares(named[key], "displacement")
            for key in ("cheapest_integration", "least_risk_integration")
        ]
        yield (
            f"From the present fleet, the new renewables are cheapest if they displace {ways[0]}, "
            f"and safest if they displace {ways[1]}."
        )


def _explorer(data: Data, lead: str, style: Style) -> Explorer:
    unit, frontiers = style.per("MWh"), []
    for measure in dict.fromkeys([lead, *data["measures"]]):
        points = []
        for point in data[measure]["points"]:
            shares = [pair for pair in enumerate(point["weights"].values()) if pair[1] >= 0.0005]
            words = visible(
                f"It costs {number(point['mean'])} {unit}, with a {risk_name(data, measure)} of "
                f"{sampled(point, 'risk')}, and emits "
                f"{number(point['co2_t_per_mwh'], 3)} t CO₂/MWh."
            )
            shown = {key: point[key] for key in ("mean", "risk", "histogram")}
            points.append(shown | {"shares": shares, "words": words})
        frontiers.append({"risk": sentence(risk_name(data, measure)), "points": points})
    technologies = [(visible(name), style.colour(name)) for name in data["technologies"]]
    return Explorer({"unit": visible(unit), "technologies": technologies, "frontiers": frontiers})
