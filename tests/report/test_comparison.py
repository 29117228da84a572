import json
import math

import numpy as np
import pytest
from scipy import stats

import slcoe
from slcoe.analyses.content import Listing
from slcoe.report.comparison import Run, changes
from slcoe.report.sections import sections
from tests.compatibility.released import SAVED
from tests.studies import SAMPLERS_ON_MANY_SEEDS, coal_gas_wind, example


def saved(years, changes=None):
    small = {"weather.synthetic_years": years, "joint.paths": 256, "joint.points": 0}
    return slcoe.run(example("joint", small | (changes or {}))).to_dict()


def compared(*results):
    return {each["key"]: each for each in changes(*map(Run.of, results))["results"]}


def test_single_weather_years_leave_the_error_unknown():
    found = compared(saved(1), saved(1, {"seed": 2}))
    assert {each["verdict"] for each in found.values()} == {"of unknown error"}


def test_the_weathers_error_counts_only_if_the_weather_differs():
    def margin(*runs, **samples):
        return math.hypot(
            *(
                stats.t.ppf(0.975, count - 1) * run["joint"]["error_by_source"][source]["mean"]
                for run in runs
                for source, count in samples.items()
            )
        )

    base, other = saved(3), saved(3, {"seed": 2})
    assert compared(base, other)["joint.mean"]["margin"] == pytest.approx(
        margin(base, other, monte_carlo=16, weather_years=3)
    )
    dearer = saved(3, {"joint.alpha": 1.1e-3})
    found = compared(base, dearer)["joint.mean"]
    assert 0 < found["margin"] < 0.2 * margin(base, dearer, monte_carlo=16)
    assert (found["verdict"], found["unit"]) == ("beyond sampling error", "EUR a year")


def test_the_cases_of_sweeps_are_paired_by_their_values():
    studies = (
        coal_gas_wind({"lcoe.paths": 64, "sweep": {"prices.gas.price": prices}})
        for prices in ([4, 5], [3, 4, 5])
    )
    found = compared(*(slcoe.run(study).to_dict() for study in studies))
    assert {(key.partition(" with ")[2], each["verdict"]) for key, each in found.items()} == {
        ("prices.gas.price = 3", "only in B")
    }


@pytest.mark.slow
@pytest.mark.parametrize("sampler", SAMPLERS_ON_MANY_SEEDS)
def test_a_paired_margin_is_the_spread_of_the_change_between_seeds(sampler):
    def case(seed, volatility):
        keys = {"seed": seed, "prices.gas.volatility": volatility}
        keys["lcoe"] = {"paths": 8192, "sampler": sampler}
        frontier = {"measures": ["cvard"], "points": 1}
        return slcoe.run(coal_gas_wind(keys, frontier=frontier)).to_dict()

    pairs = [(case(seed, 0.16), case(seed, 0.162)) for seed in range(20)]
    found = [compared(*pair) for pair in pairs]
    for key in ("lcoe.technologies.gas.cvard", "frontier.cvard.minimum_risk.risk"):
        spread, margin = (
            how([each[key][part] for each in found])
            for how, part in ((np.std, "change"), (np.mean, "margin"))
        )
        assert 0.6 < spread / (margin / 2.04) < 1.4, key
        assert {each[key]["verdict"] for each in found} == {"beyond sampling error"}
    apart = compared(pairs[0][0], pairs[1][1])["lcoe.technologies.gas.cvard"]
    assert not apart["paired"]
    assert apart["margin"] > 10 * found[0]["lcoe.technologies.gas.cvard"]["margin"]


def test_a_change_that_moves_every_path_alike_is_exact():
    studies = (coal_gas_wind({"technologies.gas.variable_om_per_mwh": cost}) for cost in (3, 4))
    found = compared(*(slcoe.run(study).to_dict() for study in studies))
    mean = found["lcoe.technologies.gas.mean"]
    assert (mean["change"], mean["verdict"]) == (pytest.approx(1), "exact")


def test_results_saved_without_replicates_are_compared_unpaired():
    changed = json.loads(json.dumps(SAVED))
    changed["lcoe"]["technologies"]["gas"]["mean"] += 1e-3
    [found] = compared(SAVED, changed).values()
    assert (found["paired"], found["verdict"]) == (False, "within sampling error")


def test_a_sweep_gives_each_change_as_compare_does():
    def study(**changes):
        return coal_gas_wind({"lcoe.paths": 4096} | changes)

    results = slcoe.run(study(sweep={"prices.gas.price": [4, 4.1, 5]}))
    apart = (slcoe.run(study(**{"prices.gas.price": price})).to_dict() for price in (4, 5))
    key, data = "lcoe.technologies.gas.cvard", results.to_dict()
    expected, found = compared(*apart)[key], data["sweep"][2]["changes"][key]
    assert found["paired"]
    assert found.items() <= expected.items()
    assert results.tables()["sweep_changes"].loc[3, 5, key].to_dict() == found
    _, table = sections(data)[-1].every(Listing)
    assert table.rows[1][table.columns.index("CVaRD, gas, USD/MWh")].count("±") == 1
