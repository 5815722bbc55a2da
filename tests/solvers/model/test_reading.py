import pytest

from schemas.base import InvalidInput
from schemas.options import Options
from solvers import Limits, check_options, read_draft, read_instance
from tests.solvers.driving import codes, example, solved


def one_task(top=None, **fields):
    task = {"id": "A", "durations": {"M": 10}, **fields}
    return {"kind": "parallel_machines", "machines": [{"id": "M"}], "tasks": [task], **(top or {})}


def faults_of(instance, *limits):
    with pytest.raises(InvalidInput) as error:
        read_instance(instance, *limits)
    return error.value.faults


def test_all_faults_come_at_once_and_name_their_ids():
    instance = example("shears")
    instance["tasks"][0]["relase"] = 5
    instance["tasks"][1]["id"] = "P1"
    instance["tasks"][2]["durations"] = {"shaer-1": 35}
    instance["tasks"][3]["tardiness_cost"] = -1
    instance["tasks"][4]["durations"] = {}
    instance["tasks"][5]["due"] = True
    found = {fault.pointer: (fault.code, fault.detail) for fault in faults_of(instance)}
    assert found == {
        "/tasks/0/relase": ("unknown_field", "relase of 'P1' is not a known field; the nearest is 'release'"),
        "/tasks/1/id": ("duplicate_id", "id of 'P1': this id is used twice"),
        "/tasks/2/durations/shaer-1": (
            "unknown_id",
            "durations.shaer-1 of 'P3': there is no machine 'shaer-1'; did you mean 'shear-1'?",
        ),
        "/tasks/3/tardiness_cost": ("negative_value", "tardiness_cost of 'P4': -1 is negative"),
        "/tasks/4/durations": ("no_machine", "durations of 'P5': no machine can do this task"),
        "/tasks/5/due": ("invalid_value", "due of 'P6': Input should be a finite number or an ISO 8601 timestamp"),
    }


WARSAW = {"origin": "2027-03-27T22:00", "timezone": "Europe/Warsaw"}


@pytest.mark.parametrize(
    ("instance", "pointer", "code"),
    [
        ([], "", "invalid_value"),
        ({}, "/kind", "missing_field"),
        ({"kind": "paralel_machines"}, "/kind", "unknown_kind"),
        ({"kind": "parallel_machines", "machines": []}, "/tasks", "missing_field"),
        (one_task(due=float("nan")), "/tasks/0/due", "invalid_value"),
        (one_task(due=10**400), "/tasks/0/due", "value_too_large"),
        (one_task(due=0.000001, release=10**11, tardiness_cost=77), "/tasks/0/release", "value_too_large"),
        (one_task(due="2027-01-01T00:00Z"), "/tasks/0/due", "origin_required"),
        (one_task(WARSAW, due="tomorrow"), "/tasks/0/due", "invalid_timestamp"),
        (one_task(WARSAW, due="2027-03-28T02:30"), "/tasks/0/due", "missing_local_time"),
        (one_task(WARSAW, due="2027-10-31T02:30"), "/tasks/0/due", "ambiguous_local_time"),
        (one_task({"timezone": "../etc"}), "/timezone", "unknown_timezone"),
        (one_task({"origin": "0001-01-01T00:00+10:00"}), "/origin", "invalid_timestamp"),
        (one_task(durations={"M": "P1M"}), "/tasks/0/durations/M", "invalid_duration"),
        (one_task({"setups": [{}, {}]}), "/setups/1", "duplicate_setup_table"),
        (one_task({"setups": [{"machines": ["M"]}] * 2}), "/setups/1/machines/0", "duplicate_setup_table"),
    ],
)
def test_bad_input_is_refused_by_name(instance, pointer, code):
    assert [(fault.pointer, fault.code) for fault in faults_of(instance)] == [(pointer, code)]


def test_limits():
    assert codes(faults_of(example("shears"), Limits(tasks=6))) == ["limit_exceeded"]
    assert codes(faults_of(example("shears"), Limits(machines=1))) == ["limit_exceeded"]


def test_decimals_are_exact_and_finer_ones_earn_a_warning():
    result = solved(one_task(release=0.1, durations={"M": 0.2}, due=0, tardiness_cost=0.1)).result
    assert (result.objective, result.warnings) == (0.03, [])
    result = solved(one_task(durations={"M": 0.1234567}, due=0)).result
    assert (result.objective, codes(result.warnings)) == (0.123457, ["rounded"])


def test_timestamps_count_elapsed_time_when_the_clocks_change():
    instance = one_task({**WARSAW, "time_unit": "hour"}, release="2027-03-28T06:00", durations={"M": "PT1H20M"})
    entry = solved(instance).schedule.entries[0]
    assert (entry.start, entry.end) == (7, 25 / 3)
    assert (entry.start_at, entry.end_at) == ("2027-03-28T06:00:00+02:00", "2027-03-28T07:20:00+02:00")


def test_without_an_origin_there_are_no_timestamps():
    assert "start_at" not in solved(one_task()).schedule.model_dump()["entries"][0]


def test_a_number_is_taken_as_an_id():
    instance = {"kind": "parallel_machines", "machines": [{"id": 7}], "tasks": [{"id": 1, "durations": {"7": 1}}]}
    entry = solved(instance).schedule.entries[0]
    assert (entry.task, entry.machine) == ("1", "7")


def test_a_family_that_a_table_never_mentions_is_probably_misspelt():
    table = {"values": {"door": {"roof": 5}}}
    (warning,) = read_instance(one_task({"setups": [table]}, family="dor")).warnings
    assert (warning.code, warning.ids) == ("unlisted_family", ["dor"])
    assert "'door'" in warning.message
    assert read_instance(one_task({"setups": [{**table, "default": 0}]}, family="dor")).warnings == []
    (warning,) = read_instance(one_task({"setups": [{**table, "default": 0}]}, family="Door ")).warnings
    assert warning.ids == ["Door "]


def test_a_schedule_and_options_are_checked_against_the_instance():
    shop = read_instance(example("shears"))
    with pytest.raises(InvalidInput) as error:
        read_draft(shop, {"entries": [{"task": "P9"}, {"task": "P1"}, {"task": "P3", "machin": "x"}]})
    assert codes(error.value.faults) == ["missing_field", "unknown_field", "unknown_id"]
    with pytest.raises(InvalidInput) as error:
        check_options(shop, Options(algorithm="ahz", dispatch={"rule": "longest"}))
    assert [fault.pointer for fault in error.value.faults] == ["/algorithm", "/dispatch/rule"]
