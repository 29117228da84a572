"""What release 0.1.0 saved for a study with every analysis, and what that study gives now."""

import functools
import gzip
import json
from pathlib import Path

import pandas as pd

import slcoe
from tests.adequacy.reference import assess, series
from tests.studies import example

RELEASED_COMMIT = "8bf63b7"
RELEASED_ANALYSES = ("lcoe", "frontier", "mix", "joint", "equilibrium", "expansion", "robust")
SMALL_PLANS = {"plans.paths": 64, "weather.synthetic_years": 1}
FORMAT_1 = Path(__file__).with_name("format_1")
SAVED = json.loads(gzip.decompress((FORMAT_1 / "results.json.gz").read_bytes()))

# By function, the keywords that its released `**settings` took, each as [default], or [] if it was
# required. They are those of these tables in the released commit.
CAUGHT = json.loads(Path(__file__).with_name("caught_keywords.json").read_bytes())
_CALENDAR = "weather.settings.Calendar"
CAUGHT_BY = {
    "calibrate": ["prices.price.Fit"],
    "efficient_frontier": ["frontier.settings.Limits"],
    "expansion_plan": ["expansion.settings.ExpansionSettings", _CALENDAR],
    "joint_risk": ["joint.settings.JointSettings", _CALENDAR],
    "market_equilibrium": ["equilibrium.settings.EquilibriumSettings", _CALENDAR],
    "optimal_mix": ["mix.settings.MixSettings", _CALENDAR],
    "read_series": ["io.options.SeriesOptions"],
    "robust_plan": ["robust.settings.RobustSettings", _CALENDAR],
    "simulate_lcoe": ["lcoe.settings.LcoeSettings"],
    "system_frontier": ["frontier.settings.FrontierSettings"],
}
PRINT_CAUGHT = f"""
import json, pydoc
from slcoe.tables import plain

caught = {{}}
for name, tables in {CAUGHT_BY}.items():
    for table in tables:
        for key, field in pydoc.locate("slcoe." + table).model_fields.items():
            assert not (field.alias or field.validation_alias)
            default = [] if field.is_required() else [field.get_default(call_default_factory=True)]
            caught.setdefault(name, {{}})[key] = plain(default)
print(json.dumps(caught))
"""


@functools.cache
def study_results():
    return slcoe.run(FORMAT_1 / "study.toml")


@functools.cache
def every_result():
    """One of each kind that a public function returns, or that lies within one."""
    results = study_results()
    return (
        *results._analyses().values(),
        results.frontier["cvard"],
        results.expansion["commitment"],
        results.robust["robust"],
        results.sweep[0],
        assess(series([1] * 48), {"gas": {"existing_mw": 2}}),
        slcoe.run(example("demo", SMALL_PLANS, without=RELEASED_ANALYSES)).plans,
        slcoe.flexibility([1, 2], [1]),
        slcoe.calibrate({"gas": pd.Series([3, 5, 4, 6, 4], range(2020, 2025))}),
    )
