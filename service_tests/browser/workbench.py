"""The workbench as its user sees it: by labels and roles."""

import json

from playwright.sync_api import expect

from app.schemas.examples import TITLES


class Workbench:
    def __init__(self, page):
        self.page = page
        self.json = page.get_by_label("Request as JSON")
        self.result = page.get_by_role("region", name="Result")
        self.estimate = page.locator("#estimate")
        self.alert = page.get_by_role("alert")
        self.progress = page.locator("#progress")
        expect(self.json).not_to_be_empty()

    def field(self, label, group=None):
        scope = self.page.get_by_role("group", name=group, exact=True) if group else self.page
        return scope.get_by_label(label, exact=True)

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

    def figures(self):
        return self.result.locator("figure h2").all_inner_texts()

    def assert_shows(self, result):
        """The price on the page is the result's, to within the rounding that its error allows."""
        shown = float(self.estimate.locator("strong").inner_text().replace(",", ""))
        slack = result["standard_error"] / 5 + 1e-9 * abs(result["price"])
        assert abs(shown - result["price"]) <= slack
