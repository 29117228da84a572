"""Check a whole study at once: one mistake must not hide the next."""

import copy
import typing
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError

from slcoe.core.errors import Key, Problem, nearest
from slcoe.core.from_file import PlansFromFile, is_unread_file
from slcoe.core.tables import explain, key_of, table_at
from slcoe.study.file_keys import mark_at
from slcoe.study.schema import StudyFile, study_model

_MOST_ROUNDS = 10


@dataclass
class Findings:
    """Problems so far. What merely follows from one of them is not reported again."""

    problems: list[Problem] = field(default_factory=list)
    doubtful: list[Key] = field(default_factory=list)  # keys whose true value is unknown
    lost_names: list[str] = field(default_factory=list)

    def add(self, problems: typing.Iterable[Problem]) -> None:
        for problem in problems:
            if not (self.in_doubt(problem.key) or problem.refers_to in self.lost_names):
                self.problems.append(problem)

    def doubt(self, key: Key) -> None:
        """This key is set aside, so nothing is asked for in its place."""
        others = _ALTERNATIVES.get(str(key[-1]), ())
        self.doubtful += [key, *((*key[:-1], other) for other in others)]

    def in_doubt(self, key: Key) -> bool:
        return any(key[: len(each)] == each for each in self.doubtful)

    def touches(self, key: Key) -> bool:
        """Whether anything at or under `key` is wrong."""
        keys = [*self.doubtful, *(problem.key for problem in self.problems)]
        return self.in_doubt(key) or any(each[: len(key)] == key for each in keys)


def salvage(document: dict[str, Any], findings: Findings) -> StudyFile:
    """The study, with whatever is wrong in it noted and set aside, so that checks can go on."""
    document = copy.deepcopy(document)
    for _ in range(_MOST_ROUNDS):
        try:
            return study_model().model_validate(document)
        except ValidationError as error:
            found = list(zip(error.errors(), explain(error, study_model()), strict=True))
        # Misspelt keys first: once they are mended, the keys they stood for are not missing.
        misspelt = [pair for pair in found if pair[0]["type"] == "extra_forbidden"]
        # A study has read its files by now, but for those under a key that was misspelt.
        findings.add(each for _, each in misspelt or found if not is_unread_file(each))
        for detail, _ in reversed(misspelt or found):
            _set_aside(document, key_of(detail), detail["type"], findings)
    findings.doubtful.append(())
    return study_model().model_validate({})


def _set_aside(document: dict[str, Any], key: Key, fault: str, findings: Findings) -> None:
    holder: Any = document
    for depth, part in enumerate(key[:-1]):
        inner = holder[int(part)] if isinstance(holder, list) else holder.get(part)
        if not isinstance(inner, dict | list) or (isinstance(inner, list) and not _tables(inner)):
            key = key[: depth + 1]
            break
        holder = inner
    name, fields = key[-1], table_at(study_model(), key).model_fields
    if isinstance(holder, list):
        holder[int(name)] = {}
    elif fault == "extra_forbidden":
        value, meant = holder.pop(name), nearest(str(name), fields)
        if meant and meant not in holder:
            holder[meant] = value
        return
    elif name in fields and fields[name].is_required():
        holder[name] = copy.deepcopy(fields[name].examples[0])
    else:
        holder.pop(name, None)
        if len(key) == 2 and key[0] in ("prices", "technologies"):
            findings.lost_names.append(str(name))
    findings.doubt(key)
    if isinstance(mark := mark_at(key), PlansFromFile):
        findings.doubt((*key[:-1], mark.fills))
    if name == "kind":
        findings.lost_names.append(str(key[-2]))


def _tables(items: list[Any]) -> bool:
    return any(isinstance(item, dict) for item in items)


# When the first key is set aside, the checks would go on to ask for these in its place.
_ALTERNATIVES = {
    "annual_cost_per_kw": ["overnight_cost_per_kw"],
    "heat_rate_btu_per_kwh": ["efficiency"],
    "observed_price_per_mwh": ["alpha"],
    "synthetic_years": ["file"],
    "at": ["shares"],
    "forecast": ["price"],
    "forecast_nominal": ["price"],
    "overnight_cost_forecast": ["overnight_cost_per_kw"],
}
