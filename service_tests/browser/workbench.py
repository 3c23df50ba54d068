"""The workbench as its user sees it: by labels and roles."""

import json
import re

from playwright.sync_api import expect

from app.schemas.examples import TITLES

_DROP = """files => {
  const dataTransfer = new DataTransfer();
  for (const [name, bytes] of Object.entries(files))
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""


class Workbench:
    def __init__(self, page):
        self.page = page
        self.json = page.get_by_label("Request as JSON")
        self.result = page.get_by_role("region", name="Result", exact=True)
        self.estimate = page.locator("#estimate")
        self.alert = page.get_by_role("alert")
        self.progress = page.locator("#progress")
        expect(self.json).not_to_be_empty()

    def field(self, label, group=None):
        scope = self.page.get_by_role("group", name=group, exact=True) if group else self.page
        return scope.get_by_label(label, exact=True).filter(visible=True)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def fact(self, name, within=None):
        term = self.page.get_by_text(name, exact=True)
        return (within or self.result).locator("dl > div", has=term).locator("dd")

    def choose(self, example):
        self.field("Example").select_option(label=TITLES[example])

    def write(self, request):
        self.json.fill(json.dumps(request))

    def request(self):
        return json.loads(self.json.input_value())

    def price(self):
        """Press Price, wait until the run is over, and give what the server first answered."""
        with self.page.expect_response("**/price") as answer:
            self.button("Price").click()
        expect(self.progress).to_be_hidden()
        return answer.value.json()

    def paste(self, label, rows, group=None):
        """Paste a range as a spreadsheet copies it."""
        text = "".join("\t".join(map(str, row)) + "\r\n" for row in rows)
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.field(label, group).press("ControlOrMeta+v")
        expect(self.page.locator(".pasted[aria-busy=true]")).to_have_count(0)

    def drop(self, files):
        """Drop files on the page. Each is its text or its bytes, by its name."""
        listed = {k: list(v.encode() if isinstance(v, str) else v) for k, v in files.items()}
        self.page.evaluate(_DROP, listed)

    def open(self, name):
        """Go to a tab of the result, or to a view of the page."""
        if name in ("Sampling", "JSON"):
            self.page.get_by_role("tab", name=name, exact=True).click()
            return
        link = self.page.get_by_role("navigation").get_by_text(name)
        link.click()
        # The view follows the address a moment later, and views have fields of the same name.
        expect(link).to_have_attribute("aria-current", "page")

    def download(self, name):
        return self.download_bytes(name).decode("utf-8-sig")

    def download_bytes(self, name):
        with self.page.expect_download() as download:
            self.button(f"Download {name}").click()
        return download.value.path().read_bytes()

    def copy_link(self):
        self.button("Copy link").click()
        expect(self.button("Copied")).to_be_visible()
        return self.page.evaluate("navigator.clipboard.readText()")

    def table(self, name):
        """The text of each cell, row by row, without the headings."""
        table = self.page.get_by_role("table", name=name, exact=True)
        return table.evaluate(
            "t => [...t.tBodies[0].rows].map(r => [...r.cells].map(c => c.innerText))"
        )

    def figures(self):
        expect(self.page.locator("[aria-busy=true]")).to_have_count(0)
        return self.page.locator("figure:visible h2").all_inner_texts()

    def read_chart(self, title, share):
        """What a chart says when the pointer is at that share of its width."""
        figure = self.page.locator("figure", has=self.page.get_by_text(title, exact=True))
        plot = figure.locator(".u-over")
        plot.hover(position={"x": (plot.bounding_box()["width"] - 2) * share + 1, "y": 20})
        expect(figure.locator("p")).to_contain_text(": ")
        return figure.locator("p").inner_text()

    def assert_shows(self, result):
        """The price on the page is the result's, to within the rounding that its error allows."""
        shown = float(self.estimate.locator("strong").inner_text().replace(",", ""))
        slack = result["standard_error"] / 5 + 1e-9 * abs(result["price"])
        assert abs(shown - result["price"]) <= slack


def numbers(text):
    """The numbers that the page has written in a text."""
    found = re.findall(r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e-?\d+)?", text)
    return [float(number.replace(",", "")) for number in found]
