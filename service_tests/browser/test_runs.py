"""Long runs, the API key, and a server that goes away."""

import json
import re

import pytest
from playwright.sync_api import expect

from app.schemas.examples import example
from service_tests.books.books import book, lookback
from service_tests.browser.workbench import Workbench
from service_tests.support import forks
from service_tests.support.trades import ENDLESS, asian

KEY = "open-sesame"


@pytest.fixture(scope="module")
def locked(browser, tmp_path_factory):
    with forks.serve(tmp_path_factory.mktemp("locked"), api_key=KEY) as server:
        yield server.wait_ready()


def test_the_key_is_asked_for_and_then_opens_the_server(visit, locked):
    bench = Workbench(visit(locked.url))
    bench.price()
    expect(bench.field("API key")).to_be_focused()
    expect(bench.alert).to_contain_text("needs its API key")
    bench.field("API key").fill("wrong ключ")
    bench.price()
    expect(bench.alert).to_contain_text("refused this key")
    bench.field("API key").fill(KEY)
    bench.assert_shows(bench.price())
    expect(bench.alert).to_be_hidden()


def test_a_long_run_shows_progress_is_reopened_by_its_link_and_is_cancelled(visit, locked):
    first = Workbench(visit(locked.url))
    first.field("API key").fill(KEY)
    first.write(asian(samples=ENDLESS))
    first.button("Price").click()
    link = first.progress.get_by_role("link", name="Asian call").get_attribute("href")
    assert link == first.page.url
    assert KEY not in link

    second = Workbench(visit(link))
    expect(second.field("API key")).to_be_focused()
    second.page.keyboard.type(f"{KEY}\n")
    expect(second.field("Samples")).to_have_value(str(ENDLESS))
    expect(second.fact("Estimate so far", second.progress)).to_have_text(re.compile(r"^1\.845"))
    second.button("Cancel").click()

    for bench in (first, second):
        expect(bench.result).to_contain_text("Cancelled")
    job = locked.client.get(f"/jobs/{link.split('=')[-1]}", headers={"X-API-Key": KEY}).json()
    assert job["status"] == "cancelled"
    first.page.reload()
    first.assert_shows(job["result"])


def test_other_trades_are_priced_while_a_job_runs_and_the_list_has_it(bench, client):
    bench.write(asian(samples=ENDLESS))
    with bench.page.expect_response("**/price") as answer:
        bench.button("Price").click()
    address = answer.value.headers["location"]
    expect(bench.progress).to_contain_text("Asian call")
    expect(bench.button("Price")).to_be_disabled()  # It would start the same job twice.
    bench.choose("european")
    bench.assert_shows(bench.price())
    background = bench.page.get_by_role("list", name="Jobs in the background")
    expect(background).to_contain_text(re.compile(r"Asian call.*1\.845.*%"))

    bench.open("Jobs")
    row = bench.page.get_by_role("table", name="Jobs").locator("tbody tr").first
    row.get_by_role("button", name="Cancel").click()
    expect(row).to_contain_text("Cancelled")
    expect(background).to_contain_text("Cancelled")
    row.get_by_role("link").click()
    expect(bench.result).to_contain_text("Cancelled")
    bench.assert_shows(client.get(address).json()["result"])
    expect(background).to_be_hidden()

    bench.open("Jobs")
    bench.page.once("dialog", lambda dialog: dialog.accept())
    with bench.page.expect_response(lambda response: response.request.method == "DELETE"):
        row.get_by_role("button", name="Delete").click()
    assert client.get(address).status_code == 404


def test_a_job_is_followed_across_a_lost_connection(bench):
    bench.write(asian())
    direct = bench.price()
    bench.page.reload()
    bench.page.route("**/events", lambda route: route.abort(), times=1)
    bench.field("As a job").check()
    assert "id" in bench.price()
    bench.assert_shows(direct)


def test_a_direct_run_is_cancelled_by_hanging_up(bench):
    bench.page.route("**/price", lambda route: None)  # Never answered.
    bench.button("Price").click()
    with bench.page.expect_event("requestfailed"):
        bench.button("Cancel").click()
    expect(bench.alert).to_contain_text("cancelled")
    expect(bench.button("Price")).to_be_enabled()


def test_a_dead_link_and_a_dead_server_are_explained(visit, server):
    bench = Workbench(visit(f"{server.url}/#job=gone"))
    expect(bench.alert).to_contain_text(server.client.get("/jobs/gone").json()["detail"])
    bench.page.context.set_offline(True)
    bench.button("Price").click()
    expect(bench.alert).to_contain_text("cannot be reached")
    assert bench.request() == example("asian")


def test_swagger_ui_takes_the_key_and_prices_an_example(visit, locked):
    page = visit(f"{locked.url}/docs")
    page.get_by_role("button", name="Authorize").first.click()
    page.locator(".auth-container input").first.fill(KEY)
    page.get_by_role("button", name="Apply credentials").first.click()
    page.get_by_role("button", name="Close").first.click()
    page.locator('[data-path="/price"]').click()
    page.get_by_role("button", name="Try it out").click()
    with page.expect_response("**/price") as answer:
        page.get_by_role("button", name="Execute").click()
    # By density recursion, this trade is worth 1.8454136698.
    assert answer.value.json()["price"] == pytest.approx(1.8454136698, abs=1e-5)
    expect(page.locator(".live-responses-table")).to_contain_text('"price": 1.8454')


def test_the_chosen_files_wait_for_the_key(visit, locked):
    bench = Workbench(visit(locked.url))
    bench.drop({"book.json": json.dumps(book(lookback("a", 1), samples=256))})
    expect(bench.alert).to_contain_text("needs its API key")
    bench.page.keyboard.type(f"{KEY}\n")
    expect(bench.page.locator("#book-total")).to_contain_text("±")


def test_a_cancel_that_fails_says_so_and_the_job_is_still_followed(bench):
    bench.write(asian(samples=ENDLESS))
    bench.button("Price").click()
    expect(bench.progress).to_contain_text("Asian call")
    bench.page.route("**/cancel", lambda route: route.abort(), times=2)
    bench.button("Cancel").click()
    expect(bench.alert).to_contain_text("Not cancelled")
    expect(bench.progress).to_contain_text("Estimate so far")

    bench.open("Jobs")
    row = bench.page.get_by_role("table", name="Jobs").locator("tbody tr").first
    expect(row).to_contain_text(re.compile(r"1\.845\d* \(s\.e\. [^±]* so far"))
    row.get_by_role("button", name="Cancel").click()
    for _ in range(2):  # The list goes on asking, and must not erase the message.
        bench.page.wait_for_event("response", lambda response: "kind=all" in response.url)
    expect(bench.alert).to_contain_text("Not cancelled")
    row.get_by_role("button", name="Cancel").click()
    expect(row).to_contain_text("Cancelled")
    expect(bench.alert).to_be_hidden()


def test_the_list_shows_new_books_and_which_totals_are_not_whole(bench, client):
    def submit(*trades, **sampling):
        headers = {"Prefer": "respond-async"}
        job = client.post("/price/book", json=book(*trades, **sampling), headers=headers)
        return job.headers["location"]

    rows = bench.page.get_by_role("table", name="Jobs").locator("tbody tr")
    submit(lookback("a", 1), samples=256)
    bench.open("Jobs")
    expect(rows.first).to_contain_text(re.compile(r"Book of 1 tradeSucceeded[\d.]+ ± [\d.]+256"))
    submit(lookback("a", 1), lookback("b", "many"), samples=256)
    expect(rows.first).to_contain_text(re.compile(r"Book of 2 trades.*± [\d.]+ \(incomplete\)"))
    endless = submit(lookback("a", 1), samples=ENDLESS)
    expect(rows.first).to_contain_text("so far")
    client.post(f"{endless}/cancel")
    expect(rows.first).to_contain_text("(cancelled, may lack trades)")


def test_a_reload_after_copying_a_link_keeps_later_edits(bench):
    bench.price()
    bench.copy_link()
    bench.field("Strike").fill("123")
    bench.page.reload()
    expect(bench.field("Strike")).to_have_value("123")
    assert "trade=" not in bench.page.url
