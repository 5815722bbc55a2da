"""What only a plant's chart has."""

from benchmarks.weeks import week
from solvers import evaluate, read_draft, read_instance
from tests.app.web.gantt.picture import Picture, hover

PLANT = {
    "kind": "plant",
    "calendars": [{"id": "lunch", "closed": [{"start": 30, "end": 40}]}],
    "machines": [
        {"id": "mill-1", "work_center": "mills", "calendar": "lunch"},
        {"id": "saw"},
        {"id": "mill-2", "work_center": "mills"},
    ],
    "resources": [{"id": "crew", "capacity": 2}, {"id": "vice", "held": True}, {"id": "setter"}],
    "orders": [
        {
            "id": "A",
            "due": 70,
            "metadata": {"customer": "Norvale\nLate by 3", "lot": [1, None]},
            "operations": [
                {
                    "id": "10",
                    "on": {"mill-1": {"setup_time": 10, "fixed_time": 30}},
                    "needs": [
                        {"resource": "crew", "amount": 1.5},
                        {"resource": "vice"},
                        {"resource": "setter", "during": "setup"},
                    ],
                    "metadata": {"drawing": "D-7"},
                },
                {"id": "20", "duration": 20},
            ],
        },
        {"id": "B", "operations": [{"id": "10", "duration": 70}]},
    ],
}
ENTRIES = [
    {"order": "A", "operation": "10", "setup_start": 0, "start": 20},
    {"order": "A", "operation": "20"},
    {"order": "B", "operation": "10"},
]


def drawn(instance, entries):
    shop = read_instance(instance)
    verdict = evaluate(shop, read_draft(shop, {"entries": entries}))
    assert verdict.feasible
    return Picture(verdict.schedule.model_dump(mode="json"), instance)


def test_machines_stand_by_work_centre_and_work_without_one_is_stacked():
    picture = drawn(PLANT, ENTRIES)
    names = ["mill-1", "mill-2", "saw", "No machine", "No machine (2)", "crew", "vice", "setter"]
    assert [lane.get("data-lane") for lane in picture.all("lane")] == names
    assert [text.text for text in picture.all("heading")] == ["mills", "Resources"]
    assert (list(picture.bars("No machine")), list(picture.bars("No machine (2)"))) == (["B/10"], ["A/20"])


def test_only_a_held_resource_is_used_in_pauses_and_between_the_phases():
    picture = drawn(PLANT, ENTRIES)
    for name, spans in {"crew": [(0, 10), (20, 30), (40, 60)], "vice": [(0, 60)], "setter": [(0, 10)]}.items():
        picture.assert_spans(picture.spans(use[1] for use in picture.all("use", picture.lane(name))), spans)
    assert hover(picture.all("use", picture.lane("crew"))[0]).startswith("crew: 1.5 of 2 in use")


def test_the_details_tell_of_the_order_and_only_its_last_operation_is_marked_late():
    picture = drawn(PLANT, ENTRIES)
    assert hover(picture.bars()["A/10"]).splitlines() == [
        "A, operation 10 on mill-1",
        "Set-up: 0 to 10",
        "Work: 20 to 60",
        "Uses: 1.5 of crew, vice, setter for the set-up",
        "drawing: D-7",
        "customer: Norvale Late by 3",
        "lot: [1, null]",
        "Due: 70",
        "Order complete: 80, 10 min late",
        "Paused for 10 min",
    ]
    assert [name for name, bar in picture.bars().items() if picture.all("late", bar)] == ["A/20"]


def test_any_number_of_operations_at_once_take_few_lanes():
    orders = [{"id": str(number), "operations": [{"id": "10", "duration": 5}]} for number in range(100)]
    picture = drawn({"kind": "plant", "orders": orders}, [{"order": each["id"], "operation": "10"} for each in orders])
    assert (len(picture.all("lane")), len(picture.bars())) == (40, 100)
    assert "bars without a machine overlap" in picture.text


def test_a_plant_without_orders_has_a_chart():
    assert not drawn(week(20, 0) | {"orders": []}, []).bars()
