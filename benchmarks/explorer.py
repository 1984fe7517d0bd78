"""Time how long Chromium takes to open a report's explorer, beside a page that is empty.

python benchmarks/explorer.py [FOLDER]

It takes the three records of the folder that give the largest pages.
"""

import argparse
import contextlib
import statistics
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

import recanalyzer
from tests.browser import FLAGS, executable
from tests.shared import FIELD

ROUNDS, TARGET_S = 5, 2


def pages_of(folder, out):
    for number, path in enumerate(sorted(folder.rglob("*"))):
        if path.suffix.lower() in (".cfg", ".cff"):
            with contextlib.suppress(recanalyzer.RecanalyzerError):
                result = recanalyzer.analyse(path)
                (page,) = recanalyzer.write_reports(result, out, stem=str(number), formats=["html"])
                yield page.stat().st_size, path.parent.name, page


def opening_s(browser, path):
    with browser.new_context(viewport={"width": 1600, "height": 900}) as context:
        page = context.new_page()
        began = time.perf_counter()
        page.goto(path.as_uri())
        page.wait_for_selector("#viewer[data-ready]", state="attached")
        return time.perf_counter() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path, default=FIELD)
    folder = parser.parse_args().folder
    with tempfile.TemporaryDirectory() as out, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable(), args=FLAGS)
        (empty := Path(out, "empty.html")).write_text("<p id=viewer data-ready>")
        base_s = statistics.median(opening_s(browser, empty) for _ in range(ROUNDS))
        for size, name, page in sorted(pages_of(folder, out), reverse=True)[:3]:
            taken_s = statistics.median(opening_s(browser, page) for _ in range(ROUNDS))
            print(
                f"{name:28}{size / 1e6:4.1f} MB {taken_s:5.2f} s, {taken_s / base_s:3.0f} times an "
                f"empty page   target {TARGET_S} s: {'met' if taken_s < TARGET_S else 'MISSED'}"
            )


if __name__ == "__main__":
    main()
