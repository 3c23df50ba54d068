"""Retake the picture in the docs: `python -m service_tests.browser.screenshot`."""

import io
import tempfile
from pathlib import Path

from PIL import Image

from service_tests.browser.chromium import launch
from service_tests.browser.workbench import Workbench
from service_tests.support import processes

WIDTH = 1440


def main():
    with tempfile.TemporaryDirectory() as folder, processes.serve(Path(folder)) as server:
        server.wait_ready()
        with launch() as browser:
            page = browser.new_page(
                viewport={"width": WIDTH, "height": 960}, device_scale_factor=1.25
            )
            page.goto(server.url)
            bench = Workbench(page)
            bench.choose("autocallable")
            bench.price()
            bench.figures()
            page.mouse.move(0, 0)
            charts = page.locator(".charts").bounding_box()
            bottom = round(charts["y"] + charts["height"]) + 11
            page.set_viewport_size({"width": WIDTH, "height": bottom})
            picture = Image.open(io.BytesIO(page.screenshot(animations="disabled")))
    compact = picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    compact.save(processes.ROOT / "docs/images/workbench.png", optimize=True)


if __name__ == "__main__":
    main()
