"""From the World Bank's fuel prices and the EU's allowance prices to a frontier."""

from _common import clean_data, example, panels, save

import slcoe

fuels = {"file": clean_data("price_worldbank_monthly.csv.gz"), "first_year": 1990}
histories = {
    "coal": fuels | {"column": "coal_australia"},
    "gas": fuels | {"column": "gas_europe"},
    "co2": {"file": clean_data("price_eua_futures_daily.csv.gz")},
}
series = {
    name: slcoe.read_series(each["file"], each.get("column")) for name, each in histories.items()
}
fitted = slcoe.calibrate(series, first_year=1990)
print(fitted.to_toml())

figure, (past, future) = panels(height=3.6)
for (name, fit), colour in zip(
    fitted.prices.items(), ("#555555", "#D55E00", "#009E73"), strict=True
):
    past.semilogy(fit.averages / fit.averages[2010], ".-", color=colour, label=name)
past.set(xlabel="Year", ylabel="Yearly average price, 2010 = 1")
past.set_yticks([0.25, 0.5, 1, 2, 4], ["¼", "½", "1", "2", "4"])
past.minorticks_off()
past.legend()

study = example("demo", "weather", "mix", "joint", "plans", "correlations")
for model, colour in (("gbm", "#E69F00"), ("mean_reversion", "#0072B2")):
    for name, price in study["prices"].items():
        price.pop("volatility", None)
        price["history"] = histories[name] | {"model": model}
    results = slcoe.run(study)
    frontier = results.frontier["cvard"]
    print(
        f"{model}:",
        frontier.to_frame().iloc[[0, -1], :9].round(3).to_string(),
        *results.warnings,
        sep="\n",
    )
    future.plot(frontier.risk, frontier.mean, ".-", color=colour, label=f"fitted as {model}")
future.set(xlabel="CVaRD 95%, EUR/MWh", ylabel="Mean cost, EUR/MWh")
future.legend()
save(figure, "fitted_frontier")
