"""How a planner would say what moves a plan's cost."""

from slcoe.analyses.content import Data, Style
from slcoe.analyses.wording import number

PARTS = {
    "capital": "capital",
    "fixed_om": "fixed O&M",
    "variable_om": "variable O&M",
    "fuel": "fuel",
    "co2": "CO₂",
    "unserved": "lost load",
    "purchases": "purchases",
    "sales": "sales",
    "tax_credits": "tax credits",
}
_SOURCES = {
    "load": "load growth",
    "carbon_start": "start of the carbon price",
    "weather": "weather",
    "interaction": "several together",
}


def source(key: str) -> str:
    kind, _, name = key.partition(".")
    return {"prices": f"{name} price", "overruns": f"{name} overruns"}.get(kind) or _SOURCES[key]


def is_share(key: str) -> bool:
    return key == "load" or key.startswith("overruns.")


def axis(key: str, data: Data, style: Style) -> str:
    kind, _, name = key.partition(".")
    if kind == "prices":
        return f"Levelised {name} price, {style.per(data['price_units'][name])}"
    if kind == "overruns":
        return f"Overrun on {name}"
    return (
        f"Load in {last_year(data)}, above its forecast" if key == "load" else "Carbon price from"
    )


def condition(key: str, data: Data, style: Style) -> str:
    """Under which the leader loses more often."""
    rule, (kind, _, name) = data["losses"][key], key.partition(".")
    edge, is_above = rule["threshold"], rule["side"] == "above"
    if kind == "prices":
        unit = style.per(data["price_units"][name])
        return f"{name} averages {'above' if is_above else 'at most'} {edge:,g} {unit}"
    if key == "carbon_start":
        return f"carbon is {'not yet ' if is_above else ''}priced by {edge:.0f}"
    usual = "its forecast" if key == "load" else "its stated cost"
    subject = f"the load in {last_year(data)} is" if key == "load" else f"building {name} costs"
    return f"{subject} {'above' if is_above else 'at most'} {100 * (1 + edge):.4g}% of {usual}"


def last_year(data: Data) -> int:
    return int(data["candidates"][data["leader"]]["by_year"][-1]["year"])


def scale(data: Data, style: Style) -> tuple[float, str]:
    """A divisor for present values, and the words that end a caption with its unit."""
    divisor, unit = style.total(data["candidates"][data["leader"]]["mean"])
    return divisor, f" in {unit}" if unit else ""


def mw(size: float) -> str:
    return f"{size:,.0f}" if size >= 100 or size == round(size) else number(size, 3)
