import json

import pytest
from selenium.webdriver import ActionChains

from solvers.kinds.registry import KINDS
from tests.app.harness import IMPOSSIBLE, LINE, LINE_FRONT, SHEARS, SHEARS_FILE, problem, stagewise


@pytest.mark.parametrize("kind", KINDS)
def test_an_example_runs_with_one_click(api, page, kind):
    page.open(api)
    page.find(f"[data-kind={kind}]").click()
    path = page.job_path()
    result = api.ended(path)["result"]
    page.find("#status", "Completed")
    page.until(lambda: page.find("#gantt-title").text == "Schedule")
    assert page.find("#values dd").text.split()[0] == f"{result['objective']:,}"
    assert len(page.bars()) >= len(api.job(f"{path}/schedule")["entries"])
    assert "-" not in page.find("#values").text
    assert page.all("#kpis td")
    assert len(page.all("#curves path")) == 2
    for tools in result["kpis"].get("tools_by_shift", {}).values():
        assert all(f"{tool} {count}" in page.find("#tools").text for tool, count in tools.items())
    loaded = page.browser.execute_script("return performance.getEntriesByType('resource').map(entry => entry.name)")
    assert all(url.startswith(str(api.base_url)) for url in loaded)


def test_a_running_job_is_live_and_can_be_zoomed_hovered_and_cancelled(api, page):
    path, _ = api.start_long_job()
    page.open(api, path)
    page.find("#gantt-title", "so far")
    first = page.find("#values").text
    page.until(lambda: page.find("#values").text != first)
    page.find("#zoom-in").click()
    page.find("#cancel").click()
    page.find("#status", "Cancelled")
    page.until(lambda: page.find("#gantt-title").text == "Schedule")
    assert page.find("#values dd").text == f"{api.job(path)['result']['objective']:,}"

    frame = page.find("#chart")
    page.until(lambda: frame.get_property("scrollWidth") > 1.4 * frame.get_property("clientWidth"))
    page.browser.execute_script("arguments[0].scrollLeft = 300", frame)
    page.until(lambda: frame.rect["x"] < page.in_chart(".pinned text")[0].rect["x"] < frame.rect["x"] + 100)
    page.find("#zoom-fit").click()
    page.until(lambda: frame.get_property("scrollWidth") == frame.get_property("clientWidth"))
    ActionChains(page.browser).move_to_element(page.in_chart(".bar")[5]).perform()
    assert page.find("#details").text.split() == page.bars()[5].split()


def test_a_picked_item_of_the_front_is_drawn_and_downloaded(api, page):
    path = api.submit(LINE)
    api.ended(path)
    page.open(api, path)
    cheapest = page.bars()
    assert len(page.all("#front button")) == len(LINE_FRONT)
    page.all("#front button")[2].click()
    page.find("#gantt-title", "changeover cost 46, time to finish everything 204 min")
    assert page.bars() != cheapest
    saved = json.loads(page.download("Picked schedule (JSON)", ".json").read_text())
    assert saved == api.job(f"{path}/front")["items"][2]["schedule"]


def test_an_uploaded_file_is_solved_and_its_workbook_gives_the_same(api, page):
    page.open(api)
    page.upload(SHEARS_FILE)
    path = page.job_path()
    page.find("#verdict", "no better one")
    objective = page.find("#values dd").text
    assert page.download("CSV", ".csv").read_bytes() == api.get(f"{path}/schedule.csv").content
    workbook = page.download("Input workbook", "input.xlsx")
    page.find("nav a", "Jobs").click()
    page.upload(workbook)
    assert page.job_path() != path
    page.find("#verdict", "no better one")
    assert page.find("#values dd").text == objective


def test_bad_input_is_told_with_its_cause(api, page, tmp_path):
    (tmp_path / "shop.json").write_text(json.dumps({**SHEARS, "machnes": []}))
    (tmp_path / "notes.csv").write_text("a;b\n1;2\n")
    page.open(api)
    page.upload(tmp_path / "shop.json")
    page.find("#trouble", "the nearest is 'machines'")
    page.upload(tmp_path / "shop.json", tmp_path / "notes.csv")
    page.find("#trouble", "Choose it alone")
    page.upload(tmp_path / "notes.csv")
    page.find("#trouble", "Please mend")
    page.open(api, "/v1/jobs/00000000-0000-0000-0000-000000000000")
    page.find("#trouble", "There is no job")
    assert problem(api.get("/static/nothing.js"), 404)["code"] == "not_found"


def test_reasons_and_warnings_are_shown_and_markup_stays_text(api, page):
    markup = "<i>beam</i>"
    task = {"id": markup, "durations": {"saw": 10.00000001}, "deadline": 5}
    path = api.submit({**IMPOSSIBLE, "name": markup, "tasks": [task]}, reference=markup)
    result = api.ended(path)["result"]
    page.open(api, path)
    page.find("#status", "No schedule possible")
    assert page.find("#name").text == markup
    for notice in (result["reasons"][0], result["warnings"][0]):
        assert notice["message"] in page.find("#notices").text
    assert not page.all("main i")
    page.open(api)
    page.find("#jobs a", markup).click()
    assert page.job_path() == path


def test_dates_are_on_the_shops_clock(api, page):
    # The clocks go forward an hour after this origin.
    forge = {**KINDS["forge"].example, "origin": "2027-03-28T01:00", "timezone": "Europe/Warsaw", "time_unit": "hour"}
    path = api.submit(forge, options={"time_limit": 1})
    api.ended(path)
    last = max(entry["end_at"] for entry in api.job(f"{path}/schedule")["entries"])
    page.open(api, path)
    assert f"2027, {last[11:16]}" in page.find("#kpis").text


def test_with_keys_the_page_asks_for_one_and_then_does_everything(start, new_database, page):
    url = new_database()
    api = start("serve", "--port", 0, "--database-url", url)
    key = stagewise("keys", "create", "plant", "--database-url", url).stdout.strip()
    page.open(api)
    page.find("#key").send_keys("mistyped\n")
    page.find("#key-reason", "unknown")
    page.find("#key").send_keys(f"{key}\n")
    page.find("[data-kind=forge]").click()
    page.find("#status", "Completed")
    assert page.bars()
    assert "<svg" in page.download("SVG", ".svg").read_text()
    page.find("#forget-key").click()
    page.find("#key-reason", "needs a key")


def test_the_page_outlasts_a_restart_of_the_service(start, new_database, page):
    flags = ("--workers", 0, "--database-url", new_database())
    api = start("serve", "--port", 0, *flags)
    path = api.submit()
    page.open(api, path)
    page.find("#verdict", "Waiting")
    api.program.stop()
    page.find("#trouble", "keeps trying")
    start("serve", "--port", api.base_url.port, *flags).post(f"{path}/cancel")
    page.find("#status", "Cancelled")
    assert not page.all("#trouble")[0].is_displayed()


def test_a_job_that_waits_for_the_compiler_says_so(start, new_database, page, tmp_path):
    api = start("serve", "--port", 0, "--database-url", new_database(), "--cache-dir", tmp_path / "empty")
    page.open(api, api.submit())
    page.find("#status", "Compiling")
    page.find("#verdict", "not part of the time limit")
    page.find("#cancel").click()
    page.find("#status", "Cancelled")
