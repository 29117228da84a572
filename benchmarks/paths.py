"""The coal, gas and wind LCOE on 2²¹ random paths, beside cache-blocked NumPy and QuantLib."""

import statistics
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import QuantLib as ql
from _common import agree, at_most, example, report, timed

import slcoe
from slcoe.core.lanes import WIDTH, aligned, load, multiply_add, store
from slcoe.core.parallel import using
from slcoe.prices.simulate import Sampler

PATHS = 2**21
PERCENTILES = (1, 5, 10, 25, 50, 75, 90, 95, 99)
BLOCK = 512  # 90 price-years of these fill a third of a core's L2 cache
FITTED = {"gas": 0.57, "co2": 0.59}
# A price-year's multiplications in the machine code, with one of 32 bits counted as a half. Both
# samplers have 1 to step, 11 for the power of two and 4/3 to pay. Philox has 17/4, and the normal
# 19/2 singles; Sobol has 3 halves to scramble, 18 singles for the normal and 30 to rotate.
MULTIPLICATIONS = {"random": 13.33 + 17 / 4 + 19 / 4, "sobol": 13.33 + (3 + 18 + 30) / 2}


def numpy_lcoe(study, fixed, threads):
    """The same work, in place and in cache, with NumPy's quickest generator."""
    finance, years = study["finance"], np.arange(1, 31)
    discount = ((1 + finance["inflation"]) / (1 + finance["wacc_nominal"])) ** years
    since_base = years + finance["start_year"] - finance["base_year"]
    volatility = np.array([price["volatility"] for price in study["prices"].values()])
    weights = np.zeros((3, 30, 3))  # technologies × years × prices
    for row, plant in zip(weights, study["technologies"].values(), strict=True):
        use = {
            plant.get("fuel"): plant.get("heat_rate_btu_per_kwh", 0) / 1000,
            "co2": plant.get("co2_t_per_mwh", 0),
        }
        for at, (name, price) in enumerate(study["prices"].items()):
            expected = price["price"] * (1 + price.get("escalation", 0)) ** since_base
            drift = np.exp(-(volatility[at] ** 2) * years / 2)
            row[:, at] = use.get(name, 0) * expected * drift * discount / discount.sum()
    weights, costs = weights.reshape(3, 90), np.empty((3, PATHS))

    def simulate(part):
        generator, logs = np.random.Generator(np.random.SFC64(part)), np.empty((30, 3, BLOCK))
        for first in range(part * BLOCK, PATHS, threads * BLOCK):
            generator.standard_normal(out=logs)
            logs *= volatility[:, None]
            for year in range(1, 30):  # quicker than cumsum
                logs[year] += logs[year - 1]
            np.exp(logs, out=logs)
            costs[:, first : first + BLOCK] = weights @ logs.reshape(90, BLOCK) + fixed[:, None]

    def summarise(row):
        ordered = np.partition(row, [round(percent / 100 * PATHS) for percent in PERCENTILES])
        mean, tail = ordered.mean(), ordered[round(0.95 * PATHS) :]
        return mean, ordered.std(ddof=1), tail.mean() - mean

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(simulate, range(threads)))
        return np.array(list(pool.map(summarise, costs[:2])))


def quantlib_paths(study):
    """The seconds that its generator would take for all paths, unread; and some last gas prices."""
    processes = [
        ql.GeometricBrownianMotionProcess(1.0, 0.0, price["volatility"])
        for price in study["prices"].values()
    ]
    normals = ql.GaussianRandomSequenceGenerator(
        ql.UniformRandomSequenceGenerator(90, ql.UniformRandomGenerator(1))
    )
    paths = ql.GaussianMultiPathGenerator(
        ql.StochasticProcessArray(processes, np.eye(3).tolist()),
        ql.TimeGrid(30.0, 30),
        normals,
        False,
    )

    def draw():
        for _ in range(2**16):
            paths.next()

    gas = list(study["prices"]).index("gas")
    return timed(draw)[0] * PATHS / 2**16, np.log(
        [paths.next().value()[gas][30] for _ in range(2000)]
    )


@numba.njit
def multiply(rows, turns):
    a, b, c = load(rows, 0), load(rows, 1), load(rows, 2)
    for _ in range(turns):
        a, b, c = multiply_add(a, 0.5, 1.0), multiply_add(b, 0.5, 1.0), multiply_add(c, 0.5, 1.0)
    store(rows, 0, multiply_add(a, b, c))


def kernel_floor(model):
    """The kernel on one thread, beside the least time for its multiplications."""
    rows, turns, paths = aligned((3, WIDTH)), 10**7, 2**18
    each = timed(lambda: multiply(rows, turns), 9, warm=True)[0] / (3 * WIDTH * turns)
    for kind, count in MULTIPLICATIONS.items():
        with using(1):
            seconds = timed(lambda x=kind: model.sample(Sampler(x, 1), paths), 15, warm=True)[0]
        job = f"The {kind} kernel on 2¹⁸ paths, at {seconds / paths / 90 * 1e9:.2f} ns a price-year"
        at_most(job, seconds, "Its multiplications alone", count * 90 * paths * each)


def paths_needed(lcoe):
    """For the sample's own CVaRD to err by 0.1% on random paths, from the exact variance."""
    spreads, cvard = (lcoe.samples - lcoe.expected).iloc[:, :2], lcoe.cvard[:2]
    shortfalls = (spreads.quantile(0.95) - spreads).clip(lower=0)
    variance = 19**2 * lcoe.exact_std[:2] ** 2 + 20**2 * shortfalls.var()
    variance += 2 * 19 * 20 * (shortfalls * spreads).mean()
    return (variance / (0.001 * cvard) ** 2).max()


def to_a_thousandth(study, where, seconds_a_path, target=None):
    """NumPy is scaled to the paths that it needs: with the plain estimator, and with ours."""
    found, precise = slcoe.run(study).lcoe, study | {"lcoe": {"target_error": 0.001}}
    seconds, sobol = timed(lambda: slcoe.run(precise).lcoe, 25, warm=True)
    errors = found.standard_error["cvard"][:2]
    plain, ours = paths_needed(found), PATHS * (errors / found.cvard[:2] / 0.001).max() ** 2
    job, peer = f"CVaRD to 0.1% at {where} volatilities, on {sobol.paths:,} Sobol paths", "NumPy"
    report(
        job,
        seconds,
        f"{peer}, scaled to {plain / 1e6:,.1f} million",
        plain * seconds_a_path,
        target,
    )
    agree("In standard errors", abs((sobol.cvard - found.cvard)[:2] / errors).max(), 4)
    peer = f"NumPy with the known mean too, scaled to {ours / 1e6:,.1f} million"
    report("The same", seconds, peer, ours * seconds_a_path)


def main():
    study = example("frontier") | {"lcoe": {"paths": PATHS, "sampler": "random"}}
    del study["frontier"]
    found = slcoe.run(study).lcoe
    fixed = found.breakdown.drop(columns=["fuel", "co2"]).sum(axis=1).to_numpy()
    ours, one, two = [], [], []
    for _ in range(5):  # in turns, so that a busy machine slows all alike
        ours.append(timed(lambda: slcoe.run(study), 5)[0])
        seconds, peer = timed(lambda: numpy_lcoe(study, fixed, 1))
        one.append(seconds)
        two.append(timed(lambda: numpy_lcoe(study, fixed, 2))[0])
    ours, one, two = map(statistics.median, (ours, one, two))
    keys, job = ["mean", "std", "cvard"], "The coal, gas and wind LCOE on 2²¹ random paths"
    errors = np.sqrt(2) * found.standard_error[keys].to_numpy()[:2]
    report(job, ours, "Cache-blocked NumPy", one, 20)
    agree("In standard errors", np.abs((found.summary[keys][:2] - peer) / errors).max(axis=None), 4)
    report("The same", ours, "NumPy on two threads", two)

    seconds, logs = quantlib_paths(study)
    report("The same", ours, "QuantLib's paths alone, scaled from 2¹⁶", seconds)
    spread = np.log(found.price_paths("gas", len(logs)).iloc[:, -1]).std()
    agree("In standard errors", abs(logs.std() / spread - 1) * len(logs) ** 0.5, 4)

    kernel_floor(found._model)
    to_a_thousandth(study, "the paper's", one / PATHS, 400)
    for name, volatility in FITTED.items():
        study["prices"][name]["volatility"] = volatility
    to_a_thousandth(study, "fitted", one / PATHS)


if __name__ == "__main__":
    main()
