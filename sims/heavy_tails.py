"""The error of a gas plant's CVaRD as volatility rises, with the known mean and without."""

import numpy as np
from _common import example

import slcoe

SEEDS, VOLATILITIES = 200, [(0.16, 0.20), (0.30, 0.35), (0.57, 0.59)]
study = example("frontier", "frontier", "sweep")


def trial(seed, paths=65_536):
    return slcoe.run(study | {"seed": seed, "lcoe": {"paths": paths}}).lcoe


print("| Gas, CO₂ | CVaRD | The sample's own errs by | slcoe's by | Its 95% interval covers |")
for gas, co2 in VOLATILITIES:
    study["prices"]["gas"]["volatility"], study["prices"]["co2"]["volatility"] = gas, co2
    truth, rows = trial(SEEDS, 2**26).cvard["gas"], []
    for found in map(trial, range(SEEDS)):
        own = slcoe.cvar_deviation(found.samples["gas"])
        rows.append([own - truth, found.cvard["gas"] - truth, found.standard_error["cvard"]["gas"]])
    own, ours, errors = np.transpose(rows)
    own_error, our_error = (np.sqrt(np.mean(each**2)) / truth for each in (own, ours))
    covered = np.mean(abs(ours) < 1.96 * errors)
    figures = f"{truth:.2f} | {own_error:.2%} | {our_error:.3%} | {covered:.1%}"
    print(f"| {gas:.2f}, {co2:.2f} | {figures} |")
