"""The simulated shortfalls: how long they last, and the worst of them hour by hour."""

import numpy as np
import pandas as pd

from slcoe.analyses.adequacy.run import Run
from slcoe.dispatch.reliability.kernel import OUT, STORES, UNSERVED

_BEFORE, _AFTER = 30, 18  # hours shown around the event


def by_length(run: Run, events_per_year: float) -> pd.DataFrame:
    """The events a year that last so many hours. The last row has any that are longer too."""
    lasting = np.trim_zeros(run.tally.lasting, "b")
    shares = -np.diff(lasting, append=0) / lasting[0]
    hours = pd.RangeIndex(1, len(lasting) + 1, name="hours")
    return pd.DataFrame({"events_per_year": events_per_year * shares}, hours)


def worst_event(run: Run) -> tuple[dict[str, object], pd.DataFrame]:
    """The one with the most MWh unserved, and the hours around it. `output_mw` < 0 is charging."""
    supply, most = run.assessor.supply, run.tally.extremes[0]
    timeline, trace = supply.timeline, run.assessor.simulator.trace(int(most["year"]))
    is_its_year = timeline.year == most["year"] % timeline.years
    after_first, before_last = timeline.hour - most["first"], most["last"] - timeline.hour
    shown = is_its_year & (after_first >= -_BEFORE) & (before_last >= -_AFTER)
    trace, load = trace[:, timeline.hour[shown]], supply.load[shown]
    columns = {
        "load_mw": load,
        "available_mw": load + supply.margin[shown] - trace[OUT],
        "forced_out_mw": trace[OUT],
        "unserved_mw": trace[UNSERVED],
    }
    names = [f"{key}.{each.name}" for key in ("output_mw", "stored_mwh") for each in supply.limited]
    columns |= zip(names, trace[STORES:] + 0.0, strict=True)
    during = (after_first[shown] >= 0) & (before_last[shown] >= 0)
    facts = {
        "start": timeline.time[shown][during][0].isoformat(),
        "hours": during.sum(),
        "unserved_mwh": most["mwh"],
        "depth_mw": trace[UNSERVED][during].max(),
    }
    return facts, pd.DataFrame(columns, timeline.time[shown].tz_convert("UTC").rename("time"))
