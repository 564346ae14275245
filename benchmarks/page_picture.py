"""The README's picture: two stretches of a report, side by side.

Usage: python benchmarks/page_picture.py WORKSPACE/results/china-2007/report.html. It needs `chromium`.
"""

import base64
import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "report.png"
WIDTH = 1000  # pixels, as are the next two
HEIGHT = 1400
GAP = 30
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def main(report: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_context(viewport={"width": WIDTH, "height": HEIGHT}, offline=True).new_page()
        page.goto(report.as_uri())
        page.wait_for_selector("body[aria-busy=false]")
        maps = page.locator("section:has([data-name=map])").bounding_box()
        stretches = [
            page.screenshot(full_page=True, clip={"x": 0, "y": top, "width": WIDTH, "height": HEIGHT})
            for top in (0, maps["y"] + 1)
        ]
        images = "".join(
            f'<img src="data:image/png;base64,{base64.b64encode(png).decode()}">' for png in stretches
        )
        page.set_viewport_size({"width": 2 * WIDTH + GAP, "height": HEIGHT})
        page.set_content(
            f'<body style="margin: 0; display: flex; gap: {GAP}px; background: #dfe3e9">{images}'
        )
        page.screenshot(path=PICTURE)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
