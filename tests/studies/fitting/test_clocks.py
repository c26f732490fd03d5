"""Where the rows of made-up logs fall on the clock of their run."""

import numpy as np
import pandas as pd
import pytest

import hpdry
from hpdry.studies.fitting.experiments import experiments
from tests.support.cases import oven
from tests.support.logs import lascar_export


@pytest.fixture
def weighings(tmp_path):
    def write(times, heading="Time", name="weights.csv"):
        rows = [f"{time},{200 - row}" for row, time in enumerate(times.split(","))]
        (tmp_path / name).write_text("\n".join([f"{heading},Mass (g)", *rows]))
        return tmp_path / name

    return write


@pytest.fixture
def placed(tmp_path):
    def minutes_and_notes(*logs, **experiment):
        notes = []
        (found,) = experiments(oven(), {"logs": logs} | experiment, {}, {}, tmp_path, notes)
        return np.round(60 * found.readings[0].x, 6).tolist(), " ".join(notes)

    return minutes_and_notes


@pytest.mark.parametrize(
    ("times", "start", "minutes"),
    [
        ("09:31,10:30,12:00", "2024-07-13 08:30", [61, 120, 210]),
        ("09:31,10:30,12:00", "8:30", [61, 120, 210]),
        ("9:31 AM,12:30 PM,1:00 PM", "2024-07-13 08:30", [61, 240, 270]),
        ("23:00,01:00,07:00", "2024-07-13 22:00", [60, 180, 540]),
        ("00:30,02:00,07:00", "2024-07-13 22:00", [150, 240, 540]),
        ("08:00,09:00,10:00", "2024-07-13 08:30", [30, 90]),
        ("09:31,10:30,12:00", None, [0, 59, 149]),
        # A stopwatch
        ("0:00,0:30,2:00", "2024-07-13 08:30", [0, 30, 120]),
        ("0:10,0:30,2:00", "2024-07-13 08:30", [10, 30, 120]),
        ("2:00,13:00,26:00", "2024-07-13 08:30", [120, 780, 1560]),
    ],
)
def test_times_of_day_take_their_day_from_the_start(weighings, placed, times, start, minutes):
    assert placed(weighings(times), **({"start": start} if start else {}))[0] == minutes


def test_it_says_where_it_put_the_first_row(weighings, placed):
    _, notes = placed(weighings("09:30,10:30"), start="2024-07-13 08:30")
    assert "times of day, which puts the first 1 h after the start" in notes


def test_a_heading_tells_a_stopwatch(weighings, placed):
    log = weighings("09:31,10:30", heading="Elapsed time (hh:mm)")
    assert placed(log, start="2024-07-13 08:30")[0] == [571, 630]


def test_a_log_that_was_read_beforehand_keeps_its_clock(weighings, placed):
    log = hpdry.read_log(weighings("09:31,10:30"))
    assert placed(log, start="2024-07-13 08:30")[0] == [61, 120]


def test_times_of_day_take_their_day_from_the_driving_log(weighings, placed, tmp_path):
    inlet = lascar_export(tmp_path / "inlet.txt", [(45, 20)] * 30)  # from midnight
    assert placed(weighings("09:31,23:00,01:00"), {"file": inlet, "at": "inlet"})[0] == [
        571,
        1380,
        1500,
    ]


@pytest.mark.parametrize(
    ("later", "earlier", "minutes"),
    [("10:00", "09:15", 45), ("16:00", "08:00", 480), ("02:00", "23:00", 180)],
)
def test_two_logs_of_times_of_day_share_their_clock(weighings, placed, later, earlier, minutes):
    logs = [weighings(f"{at},{at[:3]}59", name=f"{at[:2]}.csv") for at in (later, earlier)]
    assert placed(*logs)[0][0] == minutes


@pytest.mark.parametrize(
    ("inlet", "times", "minutes"),
    [
        ("00:00", "02:30,04:00", [150, 240]),
        ("00:30", "02:30,04:00", [120, 210]),
        ("08:00", "2024-07-13 21:00,2024-07-13 22:00", [780, 840]),
    ],
)
def test_a_driving_log_of_times_of_day_starts_the_run(weighings, placed, inlet, times, minutes):
    air = pd.DataFrame({"Time": [inlet, "12:00", "23:00"], "Inlet temperature (°C)": 45})
    assert placed(weighings(times), air)[0] == minutes


def test_a_start_before_midnight_is_on_the_eve_of_the_first_row(weighings, placed):
    assert placed(weighings("2024-07-14 00:30,2024-07-14 01:30"), start="23:30")[0] == [60, 120]


def test_times_of_day_may_have_a_zone_of_their_own(weighings, placed):
    log = {"file": weighings("11:00,12:00"), "timezone": "Europe/Amsterdam"}
    assert placed(log, start="2024-07-13 08:00+00:00")[0] == [60, 120]


def test_a_start_that_is_no_time_is_refused(weighings, placed):
    with pytest.raises(hpdry.InputError, match="give start as a date and time"):
        placed(weighings("09:31,10:30"), start="morning")
