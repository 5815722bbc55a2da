import json

import pytest

from solvers import InvalidInput, Options, evaluate, read_draft, read_instance, solve
from solvers.run.solve import Earlier, resume
from tests.solvers.driving import codes
from tests.solvers.kinds.shop_floor.shops import KINDS, WEEKDAYS, each_kind, in_a_row, plan, replanned, spans, warned

FRIDAY = {"origin": "2027-01-08T06:00", "timezone": "UTC"}
NIGHTS = {"id": "nights", "weekly": [{"days": [*WEEKDAYS, "sat", "sun"], "start": "22:00", "end": "06:00"}]}
OCTOBER = {"origin": "2027-10-01T00:00", "timezone": "Europe/Warsaw", "time_unit": "hour"}
UNBROKEN_KINDS = ["parallel_machines", "forge", "machining_center"]


@each_kind
@pytest.mark.parametrize("unit", ["second", "minute", "hour"])
@pytest.mark.parametrize(("length", "closes", "last"), [("PT40M", "08:00", "08:00"), ("PT1M40S", "06:05", "06:05")])
def test_work_that_fills_a_shift_ends_with_it(kind, unit, length, closes, last):
    calendars = [{"id": "days", "weekly": [{"days": WEEKDAYS, "start": "06:00", "end": closes}]}]
    outcome = plan(in_a_row(kind, [length] * 3, "days", calendars=calendars, time_unit=unit, **FRIDAY))
    assert (outcome.result.quality, outcome.result.warnings) == ("optimal", [])
    assert outcome.schedule.entries[-1].end_at == f"2027-01-08T{last}:00+00:00"


@each_kind
def test_a_schedule_in_thirds_can_be_posted_back_and_planned_again(kind):
    instance = in_a_row(kind, ["PT40M", 2 / 3, "PT40M", "PT0.001S"], time_unit="hour", **FRIDAY)
    shop, old = read_instance(instance), plan(instance)
    evaluation = evaluate(shop, read_draft(shop, json.loads(old.schedule.model_dump_json())))
    assert (evaluation.violations, evaluation.warnings, evaluation.schedule) == ([], [], old.schedule)
    new = replanned(instance, old, now="2027-01-08T07:00:00.123457", freeze_until=4 / 3)
    assert (new.result.objective, new.result.kpis["moved"], warned(new)) == (old.result.objective, 0, {})


def test_timestamps_are_exact():
    instance = in_a_row("parallel_machines", ["PT20M"], time_unit="hour", **FRIDAY)
    instance["tasks"][0] |= {"release": "2027-01-08T06:40", "deadline": "2027-01-08T07:00"}
    assert spans(plan(instance)) == [("A", 2 / 3, 1, False)]


def as_the_first_release_wrote_it(schedule, length):
    """It rounded each length to six decimals, and then added them up."""
    for entry in (rounded := schedule.model_dump(mode="json"))["entries"]:
        for name in entry.keys() & {
            "setup_start",
            "load_start",
            "load_end",
            "unload_start",
            "unload_end",
            "start",
            "end",
        }:
            entry[name] = round(round(entry[name] / length) * round(length, 6), 6)
    return rounded


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "assembly_line"])
@pytest.mark.parametrize("minutes", [20, 40])
def test_a_schedule_with_six_decimals_still_passes_and_can_be_planned_again(kind, minutes):
    instance = in_a_row(kind, [f"PT{minutes}M"] * 4, time_unit="hour")
    shop, exact = read_instance(instance), plan(instance)
    old = as_the_first_release_wrote_it(exact.schedule, minutes / 60)
    evaluation = evaluate(shop, read_draft(shop, old))
    assert (evaluation.feasible, evaluation.schedule, codes(evaluation.warnings)) == (True, exact.schedule, ["rounded"])
    new = replanned(instance, old, now=0.5, freeze_until=9)
    assert (new.result.objective, warned(new)) == (exact.result.objective, {})


def test_a_bound_that_was_proved_on_rounded_times_is_not_taken_over():
    instance = in_a_row("forge", ["PT40M"] * 3, time_unit="hour")
    shop, exact = read_instance(instance), plan(instance)
    rounded = exact.result.model_copy(update={"objective": 2.000001, "lower_bound": 2.000001})
    draft = read_draft(shop, as_the_first_release_wrote_it(exact.schedule, 2 / 3))
    assert resume(Earlier(rounded, [draft]), shop).result.lower_bound == 2


def test_where_exact_totals_would_overflow_times_are_rounded_with_a_warning():
    instance = in_a_row("parallel_machines", ["PT0.000001S", 10**6], time_unit="hour")
    instance["tasks"][0]["tardiness_cost"] = 1000
    outcome = plan(instance)
    assert (outcome.result.objective, warned(outcome)) == (10**6, {"rounded": ["A"]})


@pytest.mark.parametrize("kind", ["forge", "wip_cell"])
def test_times_beyond_64_bits_of_microseconds(kind):
    instance = in_a_row(kind, [4 * 10**11] * 2, "c", time_unit="hour")
    instance["calendars"] = [{"id": "c", "closed": [{"start": 10**11, "end": 2 * 10**11}]}]
    assert replanned(instance, plan(instance), now=10**11).result.objective == 9 * 10**11


def unbroken(kind, times, calendar, **top):
    instance = in_a_row(kind, times, calendar["id"], calendars=[calendar], **top)
    for work in instance["orders"][0]["operations"] if kind == "forge" else instance["tasks"]:
        work |= {} if kind == "machining_center" else {"interruptible": False}
    return instance


@pytest.mark.parametrize("kind", UNBROKEN_KINDS)
def test_each_piece_that_fits_only_the_longest_night_waits_for_one(kind):
    outcome = plan(unbroken(kind, [9, 9], NIGHTS, **OCTOBER))
    assert outcome.result.quality == "optimal"
    assert [entry.start_at[:16] for entry in outcome.schedule.entries] == ["2027-10-30T22:00", "2028-10-28T22:00"]
    assert plan(unbroken(kind, [9.25], NIGHTS, **OCTOBER)).result.quality == "infeasible"


def test_a_break_that_the_clocks_skip_joins_two_periods():
    hours = [{"days": ["sun"], "start": "00:00", "end": "02:00"}, {"days": ["sun"], "start": "03:00", "end": "06:00"}]
    outcome = plan(unbroken("parallel_machines", [5], {"id": "c", "weekly": hours}, **OCTOBER))
    assert outcome.schedule.entries[0].start_at[:16] == "2028-03-26T00:00"


def test_more_longest_nights_than_can_be_written_out_are_refused_rather_than_infeasible():
    instance = unbroken("forge", [9], NIGHTS, **OCTOBER)
    instance["orders"][0]["quantity"] = 300
    with pytest.raises(InvalidInput) as error:
        read_instance(instance)
    assert codes(error.value.faults) == ["limit_exceeded"]


@pytest.mark.parametrize("kind", UNBROKEN_KINDS)
@pytest.mark.parametrize("algorithm", ["auto", "multistage"])
def test_overtime_holds_long_work_as_often_as_it_comes(kind, algorithm):
    long_night = {**NIGHTS, "open": [{"start": "2027-10-03T06:00", "end": "2027-10-03T10:00"}]}
    once, twice = (read_instance(unbroken(kind, [12] * count, long_night, **OCTOBER)) for count in (1, 2))
    assert spans(solve(once, Options(algorithm=algorithm))) == [("A", 46, 58, False)]
    result = solve(twice, Options(algorithm=algorithm)).result
    assert (result.quality, result.objective, bool(result.reasons)) == ("infeasible", None, True)
