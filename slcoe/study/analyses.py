"""How each analysis is called on a study's inputs, and which of those it depends on."""

from __future__ import annotations

import hashlib
import importlib
import json
from collections.abc import Mapping
from typing import Any

from slcoe.analyses.lcoe.settings import LcoeSettings
from slcoe.analyses.result import Result
from slcoe.core.version import __version__
from slcoe.study.inputs import Inputs
from slcoe.study.schema import ON_WEATHER


def analyse(name: str, inputs: Inputs, earlier: Mapping[str, Result]) -> Result:
    """Each is imported when it runs: a study should not wait for libraries it does not use."""
    study, weather, settings = inputs.study, inputs.weather, getattr(inputs.study, name)
    arguments: tuple[Any, ...]
    if name == "lcoe":
        tables = study.technologies, study.prices, study.finance, study.correlations
        arguments = *tables, settings or LcoeSettings(), study.seed
    elif name == "frontier":
        arguments = earlier["lcoe"], settings
    elif name == "mix":
        arguments = weather, study.technologies, study.finance, settings, study.seed
    else:
        from slcoe.analyses.call import horizon
        from slcoe.prices.outlook import Outlook

        assert weather
        outlook = Outlook(
            study.prices, study.correlations, study.finance, horizon(settings, weather)
        )
        arguments = weather, study.technologies, outlook, settings, study.seed
    result: Result = importlib.import_module(f"slcoe.analyses.{name}.analysis").analyse(*arguments)
    return result


def key_of(name: str, inputs: Inputs) -> str:
    """The same for any two cases in which this analysis would give the same result."""
    tables = {"seed", "finance", "technologies", name}
    tables |= {"weather"} if name in ON_WEATHER else {"lcoe"}
    tables |= set() if name == "mix" else {"prices", "correlations"}
    files = [record["sha256"] for record in inputs.files]
    # Keys left unset count too, since some warnings depend on them.
    study = [
        inputs.study.model_dump_json(include=tables, exclude_unset=each) for each in (False, True)
    ]
    regions = inputs.study.robust.load_columns if inputs.study.robust and name in ON_WEATHER else []
    return hashlib.sha256(
        json.dumps([__version__, name, study, files, regions]).encode()
    ).hexdigest()
