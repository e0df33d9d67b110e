from datetime import UTC, datetime
from itertools import pairwise

import pytest

from lfm_neo4j.errors import InputError
from lfm_neo4j.schedule import Cron, Every, next_start


def at(text):
    return datetime.fromisoformat(text).timestamp()


@pytest.mark.parametrize(("now", "expected"), [(1000, 1900), (1030, 1900), (1900, 2800), (3000, 3700)])
def test_every_keeps_its_beat_and_skips_what_a_long_run_missed(now, expected):
    assert Every(900).first(1000) == 1000
    assert next_start(Every(900), now, began=1000, failures=0) == expected


@pytest.mark.parametrize(
    ("expression", "now", "expected"),
    [
        ("*/15 * * * *", "2030-01-01T10:15:00.5Z", "2030-01-01T10:30Z"),
        ("0 3 * * MON", "2030-01-01T00:00Z", "2030-01-07T03:00Z"),
        ("@daily", "2030-01-01T00:00Z", "2030-01-02T00:00Z"),
    ],
)
def test_cron_waits_for_its_time(expression, now, expected):
    assert Cron(expression, UTC).first(at(now)) == at(expected)


@pytest.mark.parametrize(
    ("expression", "now", "expected"),
    [
        ("0 4 * * *", "2030-03-30T12:00+01:00", "2030-03-31T04:00+02:00"),
        ("30 2 * * *", "2030-03-30T12:00+01:00", "2030-03-31T03:00+02:00"),
        ("30 2 * * *", "2030-10-27T02:31+02:00", "2030-10-28T02:30+01:00"),
        ("*/30 * * * *", "2030-10-27T02:31+02:00", "2030-10-27T02:00+01:00"),
    ],
)
def test_cron_follows_the_local_summer_time(monkeypatch, expression, now, expected):
    monkeypatch.setenv("TZ", "Europe/Berlin")
    assert Cron(expression).first(at(now)) == at(expected)


@pytest.mark.parametrize(
    ("seconds", "pauses"), [(1, [2, 4, 8, 16, 32, 60, 60]), (900, [30, 60, 120, 240, 450, 900, 900])]
)
def test_pauses_double_after_failures_and_no_slow_schedule_is_missed(seconds, pauses):
    starts = [0.0]
    for failures in range(1, 8):
        starts.append(next_start(Every(seconds), starts[-1], 0, failures))
    assert [b - a for a, b in pairwise(starts)] == pytest.approx(pauses)


def test_months_of_failures_do_not_overflow():
    assert next_start(Every(1), 0, 0, failures=10**6) == 60


@pytest.mark.parametrize("expression", ["", "often", "61 * * * *", "* * * *", "0 0 31 2 *"])
def test_a_wrong_cron_line_is_named(expression):
    with pytest.raises(InputError, match="--cron"):
        Cron(expression)


@pytest.mark.parametrize("seconds", [0, -1, float("nan"), float("inf")])
def test_a_wrong_interval_is_named(seconds):
    with pytest.raises(InputError, match="--every"):
        Every(seconds)
