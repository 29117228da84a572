"""What release 0.1.0 saved for a study with every analysis, and what that study gives now."""

import functools
import gzip
import json
from pathlib import Path

import slcoe

RELEASED_COMMIT = "8bf63b7"
FORMAT_1 = Path(__file__).with_name("format_1")
SAVED = json.loads(gzip.decompress((FORMAT_1 / "results.json.gz").read_bytes()))


@functools.cache
def study_results():
    return slcoe.run(FORMAT_1 / "study.toml")
