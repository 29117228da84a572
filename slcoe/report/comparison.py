"""What changed between two runs, and whether chance or a solver's gap could explain it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from slcoe.analyses import specs
from slcoe.analyses.content import Data, Listing, Section
from slcoe.analyses.wording import roughly, rounded
from slcoe.core.errors import counted, describe_case
from slcoe.core.units import Estimate
from slcoe.report.changes import BEYOND, judged, main_results
from slcoe.report.inputs import assumptions


@dataclass(frozen=True)
class Run:
    """What is compared of one run. `weather` holds all that can change its weather years."""

    inputs: dict[str, str]
    estimates: dict[str, Estimate]
    weather: tuple[Any, ...] | None
    answers: dict[str, str]

    @classmethod
    def of(cls, results: Data) -> Run:
        inputs = results["inputs"]
        files = {f"SHA-256 of {each['file']}": each["sha256"][:16] for each in inputs["files"]}
        keys = {"slcoe_version": results["slcoe_version"], **dict(assumptions(inputs)), **files}
        weather = None
        if settings := inputs.get("weather"):
            weather = settings, inputs["seed"] if "synthetic_years" in settings else files
        answers = {x: spec.verdict(results[x]) for x, spec in specs().items() if x in results}
        return cls(keys, dict(_estimates(results)), weather, answers)


def _estimates(results: Data) -> Iterator[tuple[str, Estimate]]:
    """By key. A sweep's case goes by its values, since its place may differ between runs."""
    for case in (results, *results.get("sweep", ())):
        values = f" with {describe_case(case['values'])}" if "values" in case else ""
        for key, each in main_results(case, results["inputs"].get("currency")):
            yield key + values, each


def changes(first: Run, second: Run) -> dict[str, Any]:
    """The inputs and the main results that differ. A side that lacks one has None."""
    same_weather = first.weather is not None and first.weather == second.weather
    same_seed, results = first.inputs["seed"] == second.inputs["seed"], []
    for key in first.estimates | second.estimates:
        old, new = first.estimates.get(key), second.estimates.get(key)
        if not (old and new and math.isclose(old.value, new.value, rel_tol=1e-10, abs_tol=1e-12)):
            unit = " to ".join(dict.fromkeys(each.unit for each in (old, new) if each))
            found = {"key": key, "unit": unit, "a": old and old.value, "b": new and new.value}
            if old and new:
                found |= judged(old, new, same_seed=same_seed, same_weather=same_weather)
            else:
                verdict = "only in A" if old else "only in B"
                found |= {"change": None, "paired": False, "margin": None, "verdict": verdict}
            results.append(found)
    inputs = [
        {"key": key, "a": first.inputs.get(key), "b": second.inputs.get(key)}
        for key in first.inputs | second.inputs
        if first.inputs.get(key) != second.inputs.get(key)
    ]
    answers = [
        {"analysis": name, "a": answer, "b": second.answers[name]}
        for name, answer in first.answers.items()
        if second.answers.get(name, answer) != answer
    ]
    return {"inputs": inputs, "same_weather": same_weather, "results": results, "answers": answers}


def sections(found: Data) -> list[Section]:
    inputs = [[each["key"], each["a"] or "–", each["b"] or "–"] for each in found["inputs"]]
    results = [[x["key"], x["verdict"], x["unit"], *_figures(x)] for x in found["results"]]
    beyond = sum(each["verdict"] == BEYOND for each in found["results"])
    caption = "The margin is half a 95% interval for the change, or a solver's gap."
    if any(each["paired"] for each in found["results"]):
        caption += " These runs share a seed and err alike, so it is measured on their difference."
    if found["same_weather"]:
        caption += " Both have the same weather, so each verdict holds for those years."
    columns = ["Result", "The change is", "Unit", "A", "B", "Change", "Margin"]
    summary = f"{counted(len(results), 'change')} among the main results"
    summary += f", {beyond:,} of them {BEYOND}." if results else "."
    of_inputs = [Listing("What differs.", ["Key", "A", "B"], inputs, 3)] if inputs else []
    of_results = [Listing(caption, columns, results, 3)] if results else []
    turned = [f"In A, {each['a']}. In B, {each['b']}." for each in found["answers"]]
    return [
        Section("inputs", "Inputs", [f"{counted(len(inputs), 'change')}."], of_inputs),
        Section("results", "Results", [*turned, summary], of_results),
    ]


def _figures(change: Data) -> list[str]:
    """With no more places than its margin is shown to."""
    margin = change["margin"]
    shown = (rounded(change[key], margin and margin / 5) for key in ("a", "b", "change"))
    return [*shown, roughly(margin)]
