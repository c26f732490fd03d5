"""Whatever tells the time is read, or the file is refused. All files are made up here."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from hpdry import InputError
from tests.support.assertions import log_warned


def table(headings, *times):
    return f"{headings};Mass (kg)\n" + "".join(f"{time};{9 - i}\n" for i, time in enumerate(times))


@pytest.mark.parametrize(
    "text",
    [
        table("Day;Month;Year;Time", "31;Jan;2025;22:30", "1;Feb;2025;01:00"),
        table("Year;Month;Day;Hour;Minute", "25;1;31;22;30", "25;2;1;1;0"),
        table("Year;Month;Day;Hour;Min", "2025.0;1.0;31.0;22.0;30.0", "2025.0;2.0;1.0;1.0;0.0")
        + "End",
        table("Date;Hour;Min;Sec", "2025-01-31;22;30;0", "2025-02-01;1;0;0"),
        table("Date;Time;AM/PM", "2025-01-31;10:30;PM", "2025-02-01;1:00;AM"),
        table("Time", "2025-01-31 22:30:00:000", "2025-02-01 01:00:00:000"),
    ],
)
def test_a_time_in_parts_is_read_whole(read, text):
    frame = read(text)
    assert list(frame.timestamp) == [
        pd.Timestamp("2025-01-31 22:30"),
        pd.Timestamp("2025-02-01 1:00"),
    ]
    assert_allclose(frame.time_h, [0, 2.5])


def test_days_with_hours_and_seconds_with_milliseconds(read):
    assert_allclose(read(table("Day;Hour", "1;8", "1;20", "3;8")).time_h, [0, 12, 48])
    for text in (
        table("Time;ms", "10:00:00;0", "10:00:00;250", "10:00:01;50"),
        table("Time", "10:00:00:000", "10:00:00:250", "10:00:01:050"),
    ):
        assert_allclose(3600 * read(text).time_h, [0, 0.25, 1.05], atol=1e-9)


@pytest.mark.parametrize(
    ("text", "column"),
    [
        (table("Date;Klo", "2025-05-20;8:00 ap.", "2025-05-21;2:00 ip."), "Klo"),
        (table("Date;Heure", "2025-05-20;8h30", "2025-05-21;14h00"), "Heure"),
        (table("Jour;Time", "20 févr. 2025;08:00", "22 févr. 2025;09:00"), "Jour"),
        (table("Date;Time", "20052025;08:00", "22052025;09:00"), "Date"),
        (table("Day;Month;Time", "3;5;08:00", "4;6;09:00"), "Month"),
        (table("Day;Time (h)", "1;8", "1;16", "2;9"), "Day"),
    ],
)
def test_a_part_that_is_not_understood_is_refused_by_name(read, text, column):
    with pytest.raises(InputError, match=f'"{column}" seems to tell the time'):
        read(text)


def test_the_user_may_do_without_it(read):
    text = table("Date;Heure", "2025-05-20;8h30", "2025-05-21;14h00")
    with pytest.raises(InputError, match='"time_h": "Date"'):
        read(text)
    assert_allclose(read(text, columns={"time_h": "Date"}).time_h, [0, 24])


def test_no_remedy_puts_several_readings_on_one_time(read):
    text = table("Date;Heure", "2025-05-20;8h30", "2025-05-20;14h00", "2025-05-21;9h00")
    with pytest.raises(InputError, match=r"write it like 14:30$"):
        read(text)
    assert_allclose(read(text.replace("h30", ":30").replace("h00", ":00")).time_h, [0, 5.5, 24.5])


def test_one_clock_that_is_not_understood_is_refused_too(read):
    with pytest.raises(InputError, match=r'line 4: "2:00 ip\." is not a time'):
        read(table("Date;Time", "2025-05-20;8:00", ";10:00", ";2:00 ip."))


def test_remarks_that_mention_a_time_are_no_clock(read):
    text = table("Date;Note", "2025-05-20;turned at 10:30", "2025-05-21;rain from 14:00")
    assert_allclose(read(text).time_h, [0, 24])


def test_hours_beside_several_dates_may_be_of_the_day(read):
    assert log_warned(read(table("Date;Hour", "2025-05-20;8", "2025-05-21;10")), "time of day")


def test_the_time_of_a_maximum_is_not_the_rows(read):
    rows = "2025-06-11 00:00:00;2025-06-10 15:00", "2025-06-12 00:00:00;2025-06-11 12:00"
    frame = read(table("TIMESTAMP;Peak_TMx", *rows))
    assert_allclose(frame.time_h, [0, 24])
    assert log_warned(frame, '"TIMESTAMP" was taken for the time, and not "Peak_TMx"')


@pytest.mark.parametrize(
    "times", [("20250131:2230", "20250201:0100"), ("20250131T223000", "20250201T010000")]
)
def test_a_date_and_a_clock_that_are_run_together(read, times):
    frame = read(table("Time;Q(h)", f"{times[0]};0", f"{times[1]};90"))
    assert (frame.timestamp[1], frame.time_h[1]) == (pd.Timestamp("2025-02-01 01:00"), 2.5)


def test_counts_that_the_user_calls_dates(read):
    options = {"columns": {"timestamp": 1, "mass_kg": 2}, "units": {"mass_kg": "kg"}}
    assert_allclose(read("1700000000,9\n1700005400,8\n", **options).time_h, [0, 1.5])


def test_two_dates_need_a_choice_only_if_they_differ(read):
    text = table(";Year;Month;Day", "2025-01-31 22:30;2025;1;31", "2025-02-01 01:00;2025;2;1")
    assert_allclose(read(text).time_h, [0, 2.5])
    with pytest.raises(InputError, match="timestamp could be any of"):
        read(text.replace(";2;1", ";2;3"))
