"""The pictures of docs/gallery.md: each is a figure from the report of a bundled example."""

import re
import tempfile
from pathlib import Path

from _common import ROOT
from PIL import Image

import slcoe
import slcoe.examples

FOLDER = ROOT / "figures" / "gallery"
COLOURS = 128  # charts need no more, and a palette makes a file about a third as large


def main():
    page = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
    shown = re.findall(r"figures/gallery/(\w+)-(\w+)\.png", page)
    FOLDER.mkdir(exist_ok=True)
    for example in dict.fromkeys(name for name, _ in shown):
        with tempfile.TemporaryDirectory() as out:
            slcoe.run(slcoe.examples.path(example)).save(out)
            for figure in (each for name, each in shown if name == example):
                with Image.open(Path(out, "figures", f"{figure}.png")) as picture:
                    small = picture.convert("RGB").quantize(
                        COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE
                    )
                small.save(FOLDER / f"{example}-{figure}.png", optimize=True)


if __name__ == "__main__":
    main()
