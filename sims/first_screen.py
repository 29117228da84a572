"""The README's picture: the first screen of the report of `slcoe init plans`."""

import shutil
import subprocess
import sys
import tempfile

from _common import ROOT

import slcoe
import slcoe.examples


def main():
    if not (browser := shutil.which("chromium")):
        print("Skipped: this needs chromium on the path.")
        sys.exit(0)
    with tempfile.TemporaryDirectory() as out:
        report = slcoe.run(slcoe.examples.path("plans")).save(out)
        picture = ROOT / "figures" / "first_screen.png"
        # Chromium's sandbox cannot start as root, and the page is our own.
        flags = ["--headless", "--no-sandbox", "--hide-scrollbars", "--window-size=1280,900"]
        command = [browser, *flags, f"--screenshot={picture}", report.as_uri()]
        subprocess.run(command, check=True, capture_output=True)


if __name__ == "__main__":
    main()
