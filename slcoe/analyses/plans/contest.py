"""The two plans between which the choice lies, and how they differ, in words."""

from slcoe.analyses.content import Data, Style
from slcoe.analyses.wording import number, tail


def ranked(data: Data, key: str) -> list[str]:
    return sorted(data["candidates"], key=lambda name: data["candidates"][name][key])


def contest(data: Data) -> tuple[str, str]:
    """The best plan that is safer than the cheapest, and the cheapest; or else the best two."""
    plans, cheapest, best = data["candidates"], ranked(data, "mean")[0], ranked(data, "objective")
    safer = [name for name in best if plans[name]["cvar"] < plans[cheapest]["cvar"]]
    return (safer[0], cheapest) if safer else (best[0], best[1])


def best_candidate(data: Data) -> str | None:
    """Of the user's own plans that keep within the limits of the search."""
    apart = data["optimise"]["plans"] | data["optimise"]["past_limits"]
    return next((name for name in ranked(data, "objective") if name not in apart), None)


def rival(data: Data) -> str:
    """The plan that the leader is set against."""
    own = best_candidate(data) if "optimise" in data else None
    return next(x for x in ([own] if own else []) + [*contest(data)] if x != data["leader"])


def worst(data: Data) -> str:
    return f"the worst {tail(data)} of futures"


def costs(data: Data, style: Style, plan: str, other: str) -> str:
    """What `plan` costs against the `other`, as a sentence that lacks its subject."""
    apart = data["differences"][plan][other]
    mean, bad = _more(apart["mean_share"]), _more(apart["cvar_share"])
    if data["candidates"][other]["mean"] <= 0:  # a share of a profit would mislead
        sums = (apart[key] for key in ("mean", "cvar"))
        mean, bad = (
            f"{style.sum(abs(x))} {'more' if x > 0 else 'less'}" if x else "the same" for x in sums
        )
    than = "as" if mean == "the same" else "than"
    if not any(each["cvard"] for each in data["candidates"].values()):
        return f"costs {mean} {than} {other}, and nothing is uncertain."
    return f"costs {mean} on average {than} {other}, and {bad} in {worst(data)}."


def _more(share: float | None) -> str:
    if not share or abs(share) < 1e-9:
        return "the same"
    size = 100 * abs(share)
    return f"{number(size, 2) if size < 10 else f'{size:,.1f}'}% {'more' if share > 0 else 'less'}"
