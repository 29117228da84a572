"""Seeded synthetic weather, for trying slcoe with no download. It is not a forecast.

The constants are tuned to French load and simulated regional output for 2012 to 2020;
docs/weather.md compares the two.
"""

import numpy as np
import pandas as pd

from slcoe.core.arrays import Floats
from slcoe.core.compiling import compiled
from slcoe.core.errors import InputError
from slcoe.core.tables import checked_seed
from slcoe.weather.settings import MAX_SYNTHETIC_YEARS as MAX_YEARS

FIRST_YEAR = 2001
_STREAM = 100

# fmt: off
_REGIONS = {
    #             latitude, longitude, windiness, sunniness
    "north":     (50.0,  2.8,  0.22, -0.20),
    "west":      (48.0, -2.0,  0.24, -0.10),
    "centre":    (47.5,  1.7,  0.00, -0.12),
    "east":      (48.0,  5.6, -0.36, -0.02),
    "southwest": (44.5,  0.6, -0.18,  0.02),
    "southeast": (43.9,  5.8,  0.20,  0.42),
}
# The load's daily shape, in MW, every three hours from midnight UTC.
_DAILY_LOAD = (-4400, -8800, -500, 4600, 4600, -200, 4100, 1000)
# fmt: on
_WEEKLY_LOAD = (900, 2200, 2400, 2300, 1600, -3500, -5900)


def synthetic_weather(years: int = 20, *, seed: int = 0) -> pd.DataFrame:
    """Made-up hourly load, wind and sun for six regions, to try slcoe with no download.

    Parameters
    ----------
    years
        How many calendar years, from 2001. At most 500.
    seed
        The same seed gives the same weather.

    Returns
    -------
    DataFrame
        By hour in UTC: `load_mw`, and for each region `wind_REGION` and `pv_REGION` as fractions of
        capacity. The regions are north, west, centre, east, southwest and southeast.

    Notes
    -----
    Wind has seasons, a daily cycle and lulls of several days, and is correlated between regions by
    distance. Solar follows the sun and the clouds. Load follows the temperature, the hour and the
    weekday. Slow anomalies make whole years differ. It is tuned to France from 2012 to 2020, and is
    not a forecast.

    Examples
    --------
    >>> import slcoe
    >>> weather = slcoe.synthetic_weather(2)
    >>> weather.shape, list(weather.columns[:3])
    ((17520, 13), ['load_mw', 'wind_north', 'wind_west'])
    """
    if not (isinstance(years, int | np.integer) and 1 <= years <= MAX_YEARS):
        raise InputError(f"years is {years!r}. Give a whole number from 1 to {MAX_YEARS}.")
    span = np.arange(f"{FIRST_YEAR}", f"{FIRST_YEAR + years}", dtype="datetime64[h]")
    time = pd.DatetimeIndex(span.astype("datetime64[us]"), tz="UTC", name="time")
    hour = time.hour.to_numpy() + 0.5
    season = 2 * np.pi * (time.day_of_year.to_numpy() - 1 + hour / 24) / 365.25
    winter = np.cos(season - 0.35)  # 1 in late January
    latitude, longitude, windiness, sunniness = np.array(list(_REGIONS.values())).T[:, :, None]
    east, north = 76 * longitude, 111 * latitude
    distance_km = np.hypot(east - east.T, north - north.T)
    streams = iter(np.random.default_rng([checked_seed(seed), _STREAM]).spawn(16))

    def field(memory_hours: float, reach_km: float = np.inf) -> Floats:
        """Unit normal noise that fades over time and distance: regions × hours."""
        mixing = np.linalg.cholesky(np.exp(-distance_km / reach_km)) if reach_km < np.inf else [[1]]
        shocks = next(streams).standard_normal((len(time), len(mixing)))
        noise = np.einsum("ij,tj->it", mixing, shocks, order="C")
        _fade(noise, float(memory_hours))
        return noise

    storms, regime = field(34, 620), field(24 * 25)
    breeze = 0.07 * np.cos(2 * np.pi * (hour - 19) / 24)
    gusts = 0.91 * storms + 0.31 * field(14, 250) + 0.06 * regime
    strength = windiness + breeze + 0.26 * winter + (1 + 0.2 * winter) * gusts
    wind = _logistic(-1.45 + 1.22 * strength)

    clouds = 0.9 * field(26, 450) + 0.42 * storms + 0.06 * field(24 * 25)
    clearness = 0.12 + 0.88 * _logistic(0.66 + sunniness - 0.65 * winter - 1.2 * clouds)
    solar = _clear_sky(latitude, longitude, hour, season) * clearness

    anomaly = 0.8 * field(24 * 4) + 0.55 * field(24 * 90) + 0.2 * regime + 0.1 * storms[2]
    temperature = 12.9 - 8.0 * winter + (2.4 + 0.4 * winter) * anomaly[0]
    heating = 2430 * np.logaddexp(0, (15.6 - temperature) / 1.0)
    cooling = 450 * np.maximum(temperature - 20, 0)
    holidays = 3200 * np.exp(-(((season - 3.87) / 0.2) ** 2))  # mid August
    daily = np.interp(hour - 0.5, np.arange(0, 24, 3), _DAILY_LOAD, period=24)
    weekly = np.take(_WEEKLY_LOAD, time.day_of_week)
    load = 43_900 + heating + cooling - holidays + daily + weekly + 1100 * field(10)[0]

    columns = {"load_mw": load}
    for technology, factors in (("wind", wind), ("pv", solar)):
        columns |= zip((f"{technology}_{name}" for name in _REGIONS), factors, strict=True)
    table = pd.DataFrame(columns, index=time)
    table.attrs["synthetic"] = True
    return table


@compiled
def _fade(shocks: Floats, memory_hours: float) -> None:
    kept = np.exp(-1 / memory_hours)
    fresh = np.sqrt(1 - kept * kept)
    for region in range(len(shocks)):
        row = shocks[region]
        for hour in range(1, len(row)):
            row[hour] = kept * row[hour - 1] + fresh * row[hour]


def _logistic(x: Floats) -> Floats:
    return 1 / (1 + np.exp(-x))


def _clear_sky(latitude: Floats, longitude: Floats, hour: Floats, season: Floats) -> Floats:
    """Output under a clear sky, of a panel that faces south with a tilt of 30 degrees."""
    declination = np.radians(-23.44) * np.cos(season + 0.17)
    from_noon = np.cos(np.radians(15 * (hour - 12) + longitude))

    def sunlight(degrees: Floats) -> Floats:
        angle = np.radians(degrees)
        at_noon = np.cos(angle) * np.cos(declination)
        height = np.sin(angle) * np.sin(declination) + at_noon * from_noon
        return np.maximum(height, 0)

    return 0.92 * sunlight(latitude - 30) * -np.expm1(-sunlight(latitude) / 0.22)
