import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import slcoe
from slcoe.analyses.mix import problem
from tests.mix.reference import SHORT, full_programme, small_weather
from tests.studies import france, wind_and_solar


@given(
    seed=st.integers(0, 999),
    sites=st.integers(2, 8),
    alpha=st.sampled_from([1e-5, 4e-4, 1e-3, 1e-2, 1.0]),
    bounds=st.sampled_from([(0, None), (0, 0), (0, 500), (0, 30e3), (8e3, 30e3), (90e3, None)]),
    oddities=st.sets(st.sampled_from(["twin", "zero", "blend", "constant"])),
)
@example(seed=0, sites=4, alpha=1e-5, bounds=(0, None), oddities=set())  # nothing built
@example(seed=0, sites=4, alpha=1.0, bounds=(0, 500), oddities=set())  # everything capped
@example(seed=0, sites=4, alpha=1e-2, bounds=(0, None), oddities={"twin", "zero", "blend"})
def test_the_mix_equals_the_full_programme(seed, sites, alpha, bounds, oddities):
    load, profiles = small_weather(sites=sites, seed=seed)
    singular = {
        "twin": profiles["wind0"],
        "zero": 0.0,
        "blend": profiles.mean(axis=1),
        "constant": 0.2,
    }
    profiles = profiles.assign(**{f"wind_{name}": singular[name] for name in sorted(oddities)})
    keys = {"existing_mw": bounds[0], "max_mw": bounds[1]}
    found = slcoe.optimal_mix(load, profiles, wind_and_solar(keys, keys), alpha=alpha, **SHORT)
    cost, _ = full_programme(load, profiles, alpha, existing=bounds[0], cap=bounds[1])
    assert found.total_cost == pytest.approx(cost, rel=1e-7, abs=10)
    assert found.capacity_mw.between(bounds[0], np.inf if bounds[1] is None else bounds[1]).all()


@pytest.mark.parametrize(
    ("alpha", "row"),
    [
        (5e-4, (12.111382, 13.439046, 14.748, 44.793, 0.22940, 0.00009, 41.661)),
        (1e-3, (18.200972, 26.878093, 50.353, 58.711, 0.46602, 0.02186, 58.837)),
        (2e-3, (25.663901, 53.756185, 96.840, 70.879, 0.69323, 0.08470, 79.035)),
        (5e-3, (39.988157, 134.390463, 120.000, 105.269, 0.86829, 0.17910, 155.278)),
    ],
)
def test_france_equals_an_independent_solution(data, alpha, row):
    found = slcoe.run(france(data, mix={"alpha": alpha, "bootstrap": 0})).mix
    costs = found.total_cost / 1e9, found.total_cost_without_renewables / 1e9
    assert costs == pytest.approx(row[:2], abs=1e-6)
    assert (found.technology_mw / 1e3).tolist() == pytest.approx(row[2:4], abs=2e-3)
    assert (found.penetration, found.curtailed_share) == pytest.approx(row[4:6], abs=1e-5)
    assert found.mean_price == pytest.approx(row[6], abs=1e-3)


def test_hundreds_of_sites_solve_with_twins_and_zeros_among_them():
    load, profiles = small_weather(years=5, sites=300)
    profiles.iloc[:, 100:200], profiles.iloc[:, 200:220] = profiles.iloc[:, :100].to_numpy(), 0.0
    plants = wind_and_solar({"max_mw": 2000}, {"max_mw": 2000})
    found = slcoe.optimal_mix(load, profiles, plants, alpha=2e-3, **SHORT | {"bootstrap": 20})
    assert found.total_cost == pytest.approx(
        full_programme(load, profiles, 2e-3, cap=2000)[0], rel=1e-7
    )


def test_a_sweep_equals_separate_solves():
    load, profiles = small_weather()
    alphas = [1e-2, 1e-5, 1e-3, 3e-3]
    sweep = slcoe.optimal_mix(
        load, profiles, wind_and_solar(), alpha=1, alpha_sweep=alphas, **SHORT
    ).alpha_sweep
    for alpha in alphas:
        cost, _ = full_programme(load, profiles, alpha)
        assert sweep.loc[(alpha, "variable"), "total_cost"] == pytest.approx(cost, rel=1e-7)


def test_kilowatts_and_cents_give_the_same_mix():
    load, profiles = small_weather()
    plain = slcoe.optimal_mix(load, profiles, wind_and_solar(), alpha=1e-3, **SHORT)
    costs = wind_and_solar({"annual_cost_per_kw": 11.6}, {"annual_cost_per_kw": 3.99})
    scaled = slcoe.optimal_mix(load * 1000, profiles, costs, alpha=1e-3 * 100 / 1000**2, **SHORT)
    np.testing.assert_allclose(scaled.capacity_mw, 1000 * plain.capacity_mw, rtol=1e-8)
    assert scaled.total_cost == pytest.approx(100 * plain.total_cost, rel=1e-12)


def test_an_observed_price_is_met_by_the_existing_capacity():
    load, profiles = small_weather()
    standing = {"existing_mw": 9000, "max_mw": 9000}
    plants = wind_and_solar(standing, standing)
    found = slcoe.optimal_mix(load, profiles, plants, observed_price_per_mwh=55, **SHORT)
    assert found.mean_price == pytest.approx(55)


def test_a_mix_that_breaks_theorem_1_is_refused(monkeypatch):
    def slightly_off(*arguments, solve=problem.solve_each):
        solved = solve(*arguments)
        arguments[-2][:] *= 1.0001
        return solved

    monkeypatch.setattr(problem, "solve_each", slightly_off)
    with pytest.raises(slcoe.SolverError, match="not optimal"):
        slcoe.optimal_mix(*small_weather(), wind_and_solar(), alpha=1e-3, **SHORT)
