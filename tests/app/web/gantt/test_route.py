import time
from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import psutil
import pytest

from app.web.gantt import render
from benchmarks import generated
from tests.app.harness import IMPOSSIBLE, LINE, SHEARS, problem

pytestmark = pytest.mark.slow


def solved(api, instance, **options):
    path = api.submit(instance, options={"threads": 1, **options})
    api.ended(path)
    return path


def test_the_chart_is_that_of_the_schedule(api):
    path = solved(api, SHEARS)
    answer = api.get(f"{path}/gantt.svg")
    assert answer.headers["Content-Type"] == "image/svg+xml"
    assert "default-src 'none'" in answer.headers["Content-Security-Policy"]
    assert answer.text == render(api.job(f"{path}/schedule"), SHEARS)
    assert problem(api.get(f"{path}/gantt.svg?item=0"), 404)["code"] == "no_front"


def test_each_item_of_a_front(api):
    path = solved(api, LINE)
    items = api.job(f"{path}/front")["items"]
    charts = [api.get(f"{path}/gantt.svg", params={"item": number}).text for number in range(len(items))]
    assert charts == [render(item["schedule"], LINE) for item in items]
    assert len(set(charts)) > 1
    assert problem(api.get(f"{path}/gantt.svg", params={"item": len(items)}), 404)["code"] == "not_found"
    problem(api.get(f"{path}/gantt.svg?item=-1"), 422)


def test_nothing_to_draw(api):
    assert problem(api.get(f"{solved(api, IMPOSSIBLE)}/gantt.svg"), 409)["code"] == "no_schedule"
    problem(api.get(f"/v1/jobs/{uuid4()}/gantt.svg"), 404)


def test_a_large_chart_is_not_drawn_by_the_process_that_answers(api):
    instance = generated.machining_center(2000, design="A")
    path = solved(api, instance, algorithm="dispatch")
    schedule, began = api.job(f"{path}/schedule"), time.process_time()
    chart = render(schedule, instance)
    drawing = time.process_time() - began
    server = psutil.Process(api.program.process.pid)
    before = sum(server.cpu_times()[:2])
    with ThreadPoolExecutor() as pool:
        assert set(pool.map(lambda _: api.get(f"{path}/gantt.svg").text, range(3))) == {chart}
    assert sum(server.cpu_times()[:2]) - before < 3 * drawing / 2
