"""Results as a notebook shows them: the report's first screen, in the notebook's own style."""

import base64
from collections.abc import Callable, Iterable, Sequence
from html import escape

from slcoe.analyses.content import Axes, Figure, Section
from slcoe.analyses.summary import Summary
from slcoe.analyses.wording import visible

# Notebooks read what stands between two dollar signs as mathematics, unless told not to.
_BOX = '<div class="tex2jax_ignore mathjax_ignore" style="max-width: 52em">{}</div>'
_LEFT = ' style="text-align: left"'


def summary_html(title: str, summary: Summary, sections: Sequence[Section] = ()) -> str:
    """The other `sections` give their first finding."""
    lead = summary.lead
    rows = (
        f"<tr><td{_LEFT}>{_text(each.label)}</td><td><b>{_text(each.value)}</b></td>"
        f"<td{_LEFT}>{_text(each.unit)}</td><td{_LEFT}>{_text(each.basis)}</td></tr>"
        for each in lead.key_figures
    )
    others = (f"{each.title}: {each.findings[0]}" for each in sections if each is not lead)
    parts = [
        f"<h4>{_text(title)}</h4><p>{_text(lead.findings[0])}</p><table>{''.join(rows)}</table>",
        _bullets("Before you rely on this", summary.doubts),
        _picture(lead.chart) if lead.chart else "",
        _bullets("Other findings", others),
        _bullets("Notes", summary.remarks),
    ]
    return _BOX.format("".join(parts))


def with_plot(table: str, caption: str, plot: Callable[[Axes], object]) -> str:
    """For a part of a result, which has no section of its own. `table` is HTML."""
    figure = Figure("", caption, lambda canvas: plot(canvas.subplots()), (6.0, 3.4))
    return _BOX.format(_picture(figure) + visible(table))


def _picture(figure: Figure) -> str:
    """As a PNG, which every viewer of notebooks allows. pyplot is not touched."""
    from slcoe.analyses.rendering import render

    image, caption = base64.b64encode(render(figure)["png"]).decode(), _text(figure.caption)
    size = f'width="{100 * figure.size[0]:.0f}"'
    return f'<img alt="{caption}" {size} src="data:image/png;base64,{image}"><p>{caption}</p>'


def _bullets(heading: str, lines: Iterable[str]) -> str:
    items = "".join(f"<li>{_text(each)}</li>" for each in lines)
    return f"<p><b>{heading}</b></p><ul>{items}</ul>" if items else ""


def _text(words: str) -> str:
    return escape(visible(words))
