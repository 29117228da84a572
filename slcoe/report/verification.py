"""The papers' figures beside ours, as the terminal shows them."""

from collections.abc import Iterator, Sequence

from slcoe.analyses.content import Data, Listing, Section, number
from slcoe.core.errors import counted


def sections(checks: Sequence[Data]) -> Iterator[Section]:
    for source in sorted({check["source"] for check in checks}):
        own = [check for check in checks if check["source"] == source]
        rows = [
            [
                each["quantity"],
                _verdict(each),
                f"{each['published']:g}",
                number(each["computed"], 5),
                f"{each['tolerance']:g}",
            ]
            for each in own
        ]
        notes = [
            f"Misprint in {each['quantity']}. {each['misprint']}"
            for each in own
            if each["misprint"]
        ]
        yield Section(
            source,
            source,
            notes,
            [Listing("", ["Quantity", "", "Published", "Computed", "Tolerance"], rows, 2)],
        )
    failed = sum(not each["ok"] for each in checks)
    misprints = sum(bool(each["misprint"]) for each in checks)
    summary = (
        f"{len(checks) - failed} of {len(checks)} figures agree, {counted(misprints, 'misprint')} "
        "once corrected."
    )
    yield Section("summary", "Summary", [summary], [])


def _verdict(check: Data) -> str:
    if not check["ok"]:
        return "DIFFERS"
    return f"misprint for {check['corrected']:g}" if check["misprint"] else "ok"
