"""The papers' figures beside ours, as the terminal shows them."""

from collections.abc import Iterator, Sequence

from slcoe.analyses.content import Data, Listing, Section
from slcoe.analyses.wording import number
from slcoe.core.errors import counted


def sections(checks: Sequence[Data]) -> Iterator[Section]:
    for source in sorted({check["source"] for check in checks}):
        own = [check for check in checks if check["source"] == source]
        rows, notes = [], []
        for each in own:
            values = f"{each['published']:g}", number(each["computed"], 5), f"{each['tolerance']:g}"
            rows.append([each["quantity"], _verdict(each), *values])
            if each["misprint"]:
                notes.append(f"Misprint in {each['quantity']}. {each['misprint']}")
        columns = ["Quantity", "", "Published", "Computed", "Tolerance"]
        yield Section(source, source, notes, [Listing("", columns, rows, 2)])
    failed = sum(not each["ok"] for each in checks)
    misprints = counted(sum(bool(each["misprint"]) for each in checks), "misprint")
    summary = f"{len(checks) - failed} of {len(checks)} figures agree, {misprints} once corrected."
    yield Section("summary", "Summary", [summary], [])


def _verdict(check: Data) -> str:
    if not check["ok"]:
        return "DIFFERS"
    return f"misprint for {check['corrected']:g}" if check["misprint"] else "ok"
