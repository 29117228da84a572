"""A figure as PNG and SVG, for the report and for notebooks."""

import contextlib
import io
import warnings
from typing import Any

import matplotlib as mpl
import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as Canvas
from matplotlib.font_manager import FontProperties, findfont, fontManager
from matplotlib.ft2font import FT2Font
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text

from slcoe.analyses import specs
from slcoe.analyses.content import Figure

specs()  # so that a helper has loaded all that it needs before its first figure

_DPI = 130
_FORMATS = {"png": {"pil_kwargs": {"compress_level": 3}}, "svg": {"metadata": {"Date": None}}}
LOOK: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.titley": 1.0,  # saves a search for what the title might overlap
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#777777",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e8e8e8",
    "lines.linewidth": 1.6,
    "xtick.color": "#777777",
    "ytick.color": "#777777",
    "xtick.labelcolor": "#222222",
    "ytick.labelcolor": "#222222",
    "svg.hashsalt": "slcoe",  # the same results give the same bytes
}


def render(figure: Figure) -> dict[str, bytes]:
    """The figure's file, by ending. The user's own matplotlib settings play no part."""
    files, missing = _drawn(figure, {})
    if missing:  # a name in a script that matplotlib's own font lacks
        fonts = ["DejaVu Sans", *_fonts_with(missing)]  # of which some have no bold
        files, missing = _drawn(figure, {"font.family": fonts, "axes.titleweight": "normal"})
    if missing:  # the reader's browser may have a font that this machine has not
        files["svg"] = _drawn(figure, {"svg.fonttype": "none"})[0]["svg"]
    return files


def _fonts_with(characters: set[int]) -> list[str]:
    """Installed fonts that between them have what they can of these characters."""
    names = []
    for font in sorted(fontManager.ttflist, key=lambda each: (each.name, each.fname)):
        if characters and not font.name.startswith("Last Resort"):  # which draws only boxes
            with contextlib.suppress(OSError, RuntimeError):
                if found := characters & FT2Font(font.fname).get_charmap().keys():
                    names.append(font.name)
                    characters = characters - found
    return names


def _drawn(figure: Figure, look: dict[Any, Any]) -> tuple[dict[str, bytes], set[int]]:
    """The files, and the characters that no font could draw."""
    files = {}
    with mpl.style.context(["default", LOOK, look]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # they are looked for below
        canvas = Canvas(figure.size, _DPI, layout=(layout := ConstrainedLayoutEngine()))
        FigureCanvasAgg(canvas)
        figure.draw(canvas)
        # Laid out once and by hand: with an engine, each save would first draw it all in vain.
        layout.execute(canvas)
        canvas.set_layout_engine(None)
        for ending, options in _FORMATS.items():
            stream = io.BytesIO()
            canvas.savefig(stream, format=ending, **options)  # type: ignore[arg-type]
            files[ending] = stream.getvalue()
        missing = {ord(sign) for each in canvas.findobj(Text) for sign in each.get_text()}
        for family in mpl.rcParams["font.family"]:
            missing -= FT2Font(findfont(FontProperties(family=[family]))).get_charmap().keys()
    return files, missing - {ord("\n")}
