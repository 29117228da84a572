"""The report's section on adequacy: what it says. It leads with the verdict."""

from collections.abc import Iterator
from itertools import groupby

from slcoe.analyses.adequacy import figures as draw
from slcoe.analyses.adequacy.key_figures import about, key_figures
from slcoe.analyses.content import Block, Data, Detail, Doubt, Figure, Listing, Section, Style
from slcoe.analyses.drawing import chart, on_weather
from slcoe.analyses.headlines import margin_of
from slcoe.analyses.wording import (
    DOUBT,
    ONE_YEAR,
    fixed,
    level,
    number,
    percent,
    roughly,
    sampled,
    sentence,
    small_percent,
    tail,
)
from slcoe.core.errors import counted, listed
from slcoe.core.units import HOURS_PER_WEEK, MW, Estimate
from slcoe.risk.intervals import student

_HEADLINES = {
    "lole_hours": ("hours a year", "Loss of load"),
    "lole_days": ("days a year", ""),
    "eue_mwh": ("MWh a year", "Energy unserved"),
    "events_per_year": ("a year", ""),
    "firm_mw_needed": (MW, "Firm power needed"),
}
_VERDICTS = {True: "meets", False: "misses", None: "is too close to call against"}


def headlines(data: Data) -> Iterator[Estimate]:
    paths, years = data["error_by_source"].values()

    def margins(error: float | None, weather: float | None) -> tuple[float, float | None]:
        return margin_of(error), weather and student(len(data["years"])) * weather

    for key, (unit, title) in _HEADLINES.items():
        luck, weather = margins(paths[key], years[key])
        parts = data["replicates"].get(key, ())
        yield Estimate((key,), data[key], unit, luck, weather, title=title, replicates=parts)
    for name, row in data["capacity_credit"].items():
        errors = (each["capacity_credit"][name]["elcc_mw"] for each in (paths, years))
        where = "capacity_credit", name, "elcc_mw"
        yield Estimate(
            where, row["elcc_mw"], MW, *margins(*errors), title="Capacity credit", line=name
        )


def section(data: Data, style: Style) -> Section:
    blocks: list[Block] = []
    if any(map(any, data["risk_map"])):
        when = f"When the risk falls, by the clock of {data['timezone']}"
        caption = when + (", and in which weather years." if len(data["years"]) > 1 else ".")
        blocks.append(on_weather("adequacy", data, style)("risk", caption, draw.risk, 3.7))
        main = chart("adequacy", f"{when}.", draw.plot, data, style)
    else:
        caption = "No hour is seen to be short. This is the fleet, against the peak load."
        main = chart("adequacy", caption, draw.against_peak, data, style, 2.4)
    blocks += _details(data, style)
    findings, figures = list(_findings(data)), list(key_figures(data, style))
    return Section("adequacy", "Reliability of supply", findings, blocks, figures, main)


def _details(data: Data, style: Style) -> Iterator[Detail]:
    figure = on_weather("adequacy", data, style)
    yield Detail("Every measure of reliability", [_measures(data), *_by_length(data)])
    if event := data["worst_event"]:
        among = counted(data["simulated_years"] or len(data["years"]), "year")
        caption = (
            f"The worst event in {among}, from {event['start'][:16].replace('T', ' ')}: "
            f"{number(event['unserved_mwh'], 3)} MWh unserved over "
            f"{counted(event['hours'], 'hour')}, and up to {number(event['depth_mw'], 3)} MW."
        )
        tall = 4.8 if "stored_mwh" in event["by_hour"] else 3.8
        yield Detail("The worst event", [figure("worst_event", caption, draw.worst_event, tall)])
    credits: list[Figure | Listing] = [*_credits(data)]
    if known := draw.known_credits(data):
        caption = (
            "The firm power that each is worth, as a share of its MW, give or take two standard "
            "errors from the simulation and the weather years."
        )
        credits.insert(0, figure("credits", caption, draw.credits, 1.5 + 0.45 * len(known)))
    if credits:
        yield Detail("What each plant is worth to reliability", credits)
    yield Detail("The fleet, and its maintenance", [_fleet(data), *_maintenance(data)])


def verdict(data: Data) -> str:
    whose = "today's fleet" if data.get("is_existing_fleet") else "the fleet"
    whose = f"the fleet from {data['fleet_from']}" if data["fleet_from"] else whose
    standard = f"the standard of {data['target_lole_hours']:g} hours short a year"
    return f"{whose} {_VERDICTS[data['meets_standard']]} {standard}"


def _findings(data: Data) -> Iterator[str]:
    if "lole_hours" in data["upper_bound"]:
        years = data["simulated_years"]
        never = f"was never short in {years:,} simulated years, and " if years else ""
        outlook = f"It {never}can expect {_shown(data, 'lole_hours')} hours a year."
    elif data["lole_hours"]:
        outlook = (
            f"It can expect {about(data, 'lole_hours')} hours, with {about(data, 'eue_mwh')} MWh "
            f"unserved: {about(data, 'eue_ppm')} parts per million of the load."
        )
    else:
        outlook = "No hour of this weather can be short."
    yield (str if data["meets_standard"] else Doubt)(f"{sentence(verdict(data))}. {outlook}")
    firm = about(data, "firm_mw_needed")
    if data["firm_mw_needed"] > 0:
        yield f"It needs {firm} MW more of perfectly reliable power to reach the standard."
    else:
        yield f"It could lose {firm} MW of perfectly reliable power, and stay within the standard."
    if data["event_hours"] and "event_hours" not in data["doubtful"]:
        yield (
            f"A shortfall comes in {small_percent(data['short_year_share'])} of years. On average "
            f"one lasts {about(data, 'event_hours', 2)} hours, and is "
            f"{about(data, 'event_depth_mw', 3)} MW deep. The worst {tail(data)} of years average "
            f"{about(data, 'lole_hours_cvar', 3)} hours short."
        )
    credits = data["capacity_credit"].items()
    if shares := [f"{x} {y['average_share']:.0%}" for x, y in credits if y["average_share"]]:
        yield f"Capacity credits, as shares of their MW: {listed(shares, most=8)}."
    yield from _on_the_weather(data)
    if derated := [name for name, row in _built(data).items() if row["outages"] == "derated"]:
        owners = dict.fromkeys(data["fleet"][name]["technology"] for name in derated)
        yield (
            f"The outages of {listed(owners)} are derated: taken off the MW in every hour, which "
            "understates the risk from large units. Given their size and time to repair "
            "(unit_mw and mean_repair_hours), units fail one by one."
        )


def _on_the_weather(data: Data) -> Iterator[str]:
    years, hours = data["by_year"], data["lole_hours"]
    if len(years) == 1:
        yield Doubt(ONE_YEAR)
    elif hours and (error := data["error_by_source"]["weather_years"]["lole_hours"]):
        worst = max(years, key=lambda year: years[year]["lole_hours"])
        share = years[worst]["lole_hours"] / sum(each["lole_hours"] for each in years.values())
        is_open = abs(hours - data["target_lole_hours"]) < student(len(years)) * error
        yield (Doubt if is_open else str)(
            f"Having only {len(years)} weather years leaves an error of {roughly(error)} hours"
            f"{', so other years could turn the verdict' if is_open else ''}. The weather of "
            f"{worst} brings {percent(share)} of the hours short."
        )


def _shown(data: Data, key: str) -> str:
    bound = data["upper_bound"].get(key)
    return sampled(data, key) if bound is None else f"at most {number(bound, 2)}"


def _measures(data: Data) -> Listing:
    names = {
        "lole_hours": "Hours short (LOLE), a year",
        "lole_days": "Days with a shortfall, a year",
        "lole_days_at_peak": "Days short at their riskiest hour, a year",
        "eue_mwh": "Energy unserved (EUE), MWh a year",
        "eue_ppm": "The same, in parts per million",
        "events_per_year": "Events a year",
        "event_hours": "An event's mean length, hours",
        "event_depth_mw": "Its mean depth, MW",
        "lole_hours_value_at_risk": f"Hours short that {level(data)} of years stay within",
        "lole_hours_cvar": f"Hours short in the worst {tail(data)} (CVaR)",
        "eue_mwh_value_at_risk": f"MWh unserved that {level(data)} of years stay within",
        "eue_mwh_cvar": f"MWh unserved in the worst {tail(data)} (CVaR)",
        "firm_mw_needed": "Firm MW needed",
    }
    weather, count = data["error_by_source"]["weather_years"], 2 + (len(data["years"]) > 1)
    rows = [
        [words, _shown(data, key), roughly(weather[key])][:count]
        for key, words in names.items()
        if data[key] is not None
    ]
    columns = ["", "On this weather", "Error from few weather years"][:count]
    return Listing(" ".join(_method(data)), columns, rows)


def _method(data: Data) -> Iterator[str]:
    yield f"{sentence(verdict(data))}, at a peak load of {fixed(data['peak_mw'], 0)} MW."
    if not (found := data["simulation"]):
        yield "Every figure is exact."
    else:
        yield f"± is one standard error, from {data['simulated_years']:,} simulated years."
        if not data["standard_error"]["eue_mwh"] and found["short_years"]:
            yield (
                "The mean hours and MWh are exact; by themselves, those years give "
                f"{sampled(found, 'lole_hours')} and {sampled(found, 'eue_mwh')}."
            )
    if data["upper_bound"]:
        yield '"At most" is a 95% bound on what is too rare to be seen.'
    if data["grid_mw"]:
        yield f"Units' sizes are placed on a grid of {number(data['grid_mw'], 2)} MW."


def _credits(data: Data) -> Iterator[Listing]:
    rows, weather = [], data["error_by_source"]["weather_years"]["capacity_credit"]
    count = 6 + (len(data["years"]) > 1)
    for name, row in data["capacity_credit"].items():
        mark = f" {DOUBT}" if row["doubtful"] else ""
        shares = (percent(row[x], row["standard_error"][x]) + mark for x in draw.SHARES)
        sizes = number(row["capacity_mw"]), sampled(row, "elcc_mw")
        more = number(row["increment_mw"], 3), roughly(weather[name]["elcc_mw"])
        rows.append([name, *sizes, *shares, *more][:count])
    columns = ["", "MW", "Credit, MW", "Average", "Marginal", "On a further MW of"]
    caption = (
        "A credit is the perfectly reliable power that leaves as much unserved: on average, in "
        "place of all of it; at the margin, in place of a little more, or of one more unit."
    )
    if rows:
        yield Listing(caption, [*columns, "Weather's error in the credit"][:count], rows)


def _by_length(data: Data) -> Iterator[Listing]:
    rows, events = [], data["events_by_length"] or {}
    for least, most in ((1, 1), (2, 3), (4, 7), (8, 15), (16, 47), (48, None)):
        count = sum(each for x, each in events.items() if least <= int(x) <= (most or int(x)))
        words = f"{least} or more" if not most else f"{least} to {most}" if most > 1 else "1"
        rows += [[words, number(count, 2), percent(count / sum(events.values()))]] if count else []
    if rows:
        columns = ["Hours", "Events a year", "Share"]
        yield Listing("Events by their length.", columns, rows)


def _built(data: Data) -> Data:
    return {name: row for name, row in data["fleet"].items() if row["capacity_mw"]}


def _fleet(data: Data) -> Listing:
    sizes = "capacity_mw", "usable_mwh", "units"
    rows = [
        [name, row["outages"], *(fixed(row[key], 0) for key in sizes)]
        for name, row in _built(data).items()
    ]
    caption = "The fleet that is assessed. A demand response's MWh are those of a day."
    columns = ["", "Forced outages", "MW", "MWh that it can give", "Units"]
    return Listing(caption, columns, rows, labels=2)


def _maintenance(data: Data) -> Iterator[Listing]:
    rows = []
    for name, grouped in groupby(data["maintenance"], lambda row: row["name"]):
        own = list(grouped)
        days = listed(sorted(each["first_day"] for each in own), most=30)
        rows.append([name, days, number(own[0]["hours"] / HOURS_PER_WEEK, 2)])
    if rows:
        caption = "Planned maintenance. Days are counted from the start of the weather year."
        columns = ["", "Each unit's first day", "Weeks"]
        yield Listing(caption, columns, rows, labels=2)
