"""A report in Chromium."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 390, "height": 844}
CLIPPED = """[...document.querySelectorAll("body *")].filter((each) => {
    const box = each.getBoundingClientRect(), scrolls = getComputedStyle(each).overflowX == "auto";
    const hides = scrolls && each.scrollWidth > each.clientWidth;
    return box.width && (box.left < 0 || box.right > innerWidth || hides);
}).map((each) => each.outerHTML.slice(0, 200))"""


@contextmanager
def browser():
    if not (path := shutil.which("chromium")):
        pytest.skip("needs chromium on the path")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path)
