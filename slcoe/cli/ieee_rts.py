"""The IEEE Reliability Test System, from the tables of the IEEE RTS Task Force (1979)."""

from typing import Any

import numpy as np
import pandas as pd

_PEAK_MW = 2850
# By name: the count of units, their MW, their forced outage rate, and their mean hours of repair.
_UNITS = {
    "oil_steam_12": (5, 12, 0.02, 60),
    "oil_ct_20": (4, 20, 0.1, 50),
    "hydro_50": (6, 50, 0.01, 20),
    "coal_76": (4, 76, 0.02, 40),
    "oil_steam_100": (3, 100, 0.04, 50),
    "coal_155": (4, 155, 0.04, 40),
    "oil_steam_197": (3, 197, 0.05, 50),
    "coal_350": (1, 350, 0.08, 100),
    "nuclear_400": (2, 400, 0.12, 150),
}
# In per cent: each week's peak of the year's, each day's of its week's, and each hour of its day's.
_WEEKS = """
    86.2 90.0 87.8 83.4 88.0 84.1 83.2 80.6 74.0 73.7 71.5 72.7 70.4
    75.0 72.1 80.0 75.4 83.7 87.0 88.0 85.6 81.1 90.0 88.7 89.6 86.1
    75.5 81.6 80.1 88.0 72.2 77.6 80.0 72.9 72.6 70.5 78.0 69.5 72.4
    72.4 74.3 74.4 80.0 88.1 88.5 90.9 94.0 89.0 94.2 97.0 100 95.2
"""
_DAYS = "93 100 98 96 94 77 75"
# A weekday and then a weekend's day: in winter, in summer, and in spring or autumn.
_HOURS = """
    67 63 60 59 59 60 74 86 95 96 96 95 95 95 93 94 99 100 100 96 91 83 73 63
    78 72 68 66 64 65 66 70 80 88 90 91 90 88 87 87 91 100 99 97 94 92 87 81
    64 60 58 56 56 58 64 76 87 95 99 100 99 100 100 97 96 96 93 92 92 93 87 72
    74 70 66 65 64 62 62 66 81 86 91 93 93 92 91 91 92 94 95 95 100 93 88 80
    63 62 60 58 59 65 72 85 95 99 100 99 93 92 90 88 90 92 96 98 96 90 80 70
    75 73 69 66 65 65 68 74 83 89 92 94 91 90 90 86 85 88 92 100 97 95 90 85
"""


def technologies() -> dict[str, Any]:
    keys = "unit_mw", "forced_outage_rate", "mean_repair_hours"
    return {
        name: {"existing_mw": count * unit[0], **dict(zip(keys, unit, strict=True))}
        for name, (count, *unit) in _UNITS.items()
    }


def load() -> pd.Series:
    """Its 52 weeks, and a last day with no load."""
    weeks, days, hours = (np.array(each.split(), float) / 100 for each in (_WEEKS, _DAYS, _HOURS))
    seasons = np.repeat([0, 2, 1, 2, 0], [8, 9, 13, 13, 9])
    shapes = hours.reshape(3, 2, 24)[seasons][:, [0, 0, 0, 0, 0, 1, 1]]
    mw = _PEAK_MW * np.einsum("w,d,wdh->wdh", weeks, days, shapes).ravel()
    time = pd.date_range("2001", periods=8760, freq="h", tz="UTC")
    return pd.Series(np.pad(mw, (0, 24)), time, name="load_mw")
