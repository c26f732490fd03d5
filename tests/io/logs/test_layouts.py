"""The reader on small files made up here, one for each way in which real files differ."""

import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from hpdry import InputError
from hpdry.io.logs import read_log
from tests.support.assertions import log_warned
from tests.support.logs import EASYLOG, PLAIN

NAN = np.nan
PLAIN_VALUES = [[0, 45.5, 0.3, 1.2505], [0.5, 46.25, 0.255, 1.1]]


def stamped(*stamps, heading="Time"):
    return f"{heading};Temp (°C)\n" + "".join(f"{s};{20 + i}\n" for i, s in enumerate(stamps))


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16"])
def test_an_easylog_export_needs_no_options(read, encoding):
    frame = read(EASYLOG, encoding)
    assert frame.timestamp[1] == pd.Timestamp("2024-02-29")
    assert_allclose(
        frame[["time_h", "temperature_c", "relative_humidity"]], [[0, 25, 0.605], [0.5, 25.5, 0.58]]
    )
    assert frame.attrs["warnings"] == []


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.upper(),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", "   "),
        PLAIN.replace(",", " "),
        PLAIN.replace("\n", ",\r"),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", ";").replace(".", ",").replace("1250", "1.250").replace("1100", "1.100"),
        PLAIN.replace("1250.5", '"1,250.5"').replace("1100", '"1,100"'),
        PLAIN.replace("45.5", "４５．５"),
        PLAIN.replace("Time (min)", '"Time\n(min)"'),
        f'Trial 3, 5" trays\nStart time,2024-03-01\nInterval,30\n\n{PLAIN}\nTotal,91,155,2350\nEnd',
        PLAIN + PLAIN,
        "Time,Temperature,RH,Mass\nmin,°C,%,g\n" + PLAIN.split("\n", 1)[1],
        PLAIN.replace("(g)", "(kg)").replace("1250.5", "1.2505 kg").replace("1100", "1.1 kg"),
        PLAIN.replace("\n", ",20250514_0600\n").replace("(g),20250514_0600", "(g),Lot"),
        "Time,Temp,Humidity,Weight\n0 min,45.5 °C,30 %,1250.5 g\n30 min,46.25°C,25.5%,1.1 kg\n",
        "t_s,T_F,rh_frac,m (kg)\n0,113.9,0.3,1.2505\n1800,115.25,0.255,1.1\n",
        "Zeit/h;Temperatur [K];Feuchte [%];Gewicht [g]\n0;318,65;30;1250,5\n0,5;319,4;25,5;1100\n",
        "Time (hh:mm),TempC,RH%,Mass/g\n23:45,45.5,30,1250.5\n00:15,46.25,25.5,1100\n",
    ],
)
def test_one_table_in_many_dresses(read, text):
    frame = read(text)
    assert list(frame) == ["time_h", "temperature_c", "relative_humidity", "mass_kg"]
    assert_allclose(frame, PLAIN_VALUES)


def test_a_column_of_units_and_stacked_headings(read):
    button = read(
        "Part: 1\n\nDate/Time,Unit,Value\n1/13/2024 11:50:00 PM,F,212\n1/14/2024 12:20 AM,F,32"
    )
    assert_allclose(button[["time_h", "temperature_c"]], [[0, 100], [0.5, 0]], atol=1e-12)
    tag = read(",Time,1,2\nS/N,,77,77\nProperty,,Temperature,Humidity\n1,2024-01-02 10:00,21,55\n")
    assert_allclose(tag[["temperature_c", "relative_humidity"]], [[21, 0.55]])
    assert log_warned(tag, '"Temperature" has no unit and was read as degC')


def test_look_alike_columns_are_left_alone(read):
    frame = read(
        "Time (h),Mass flow (kg/s),Set temp (°C),Humidity (g/kg),Air m/s,Dry mass (g),Mass (g)\n"
        "0,0.4,50,8,2,100,500\n"
    )
    assert frame.to_dict("list") == {"time_h": [0], "mass_kg": [0.5]}


def test_result_names_read_back_exactly(read):
    run = pd.DataFrame(
        {
            "time_h": [0, 1 / 3],
            "mass_kg": [800.125, 799.0],
            "moisture_db": [1.234, 1.2],
            "supply_temperature_c": [60.0, 61],
            "return_temperature_c": [55.0, 56],
            "return_relative_humidity": [0.9, 1.0],
            "compressor_kw": [1e-5, 2.5],
            "compressor_kwh": [0, 0.7],
            "cop": [NAN, 4.5],
        }
    )
    pd.testing.assert_frame_equal(read(run.to_csv(index=False)), run, check_like=True)


def test_a_frame_that_was_read_reads_back(read):
    frame = read(EASYLOG)
    pd.testing.assert_frame_equal(read(frame.to_csv()), frame)


def test_results_in_other_units(read):
    frame = read(
        "Time (h),Supply temperature (°F),Pressure drop (mbar),Weight loss (g)\n0,212,2,5\n"
    )
    assert_allclose(
        frame[["supply_temperature_c", "pressure_drop_pa", "water_removed_kg"]], [[100, 200, 0.005]]
    )


@pytest.mark.parametrize(
    ("heading", "value"),
    [("MC (% wb)", 20), ("moisture_wb", 0.2), ("Moisture (% d.b.)", 25), ("X (kg/kg dry)", 0.25)],
)
def test_moisture_comes_on_a_dry_basis(read, heading, value):
    assert_allclose(read(f"time_h,{heading}\n0,{value}\n").moisture_db, 0.25)


def test_humidity_from_a_wet_bulb_or_a_dew_point(read):
    # From the psychrometric chart at sea level.
    bulbs = "time_h,Dry bulb (°C),Wet bulb (°C)\n0,30,20\n1,30,30.2\n2,30,\n"
    assert_allclose(read(bulbs).relative_humidity, [0.397, 1, NAN], atol=0.003)
    assert read(bulbs, pressure="80 kPa").relative_humidity[0] > 0.42
    dew = read("time_h,Temp (°F),Dew point\n0,77,50\n")
    assert_allclose(dew.relative_humidity, 1228 / 3170, atol=0.002)


def test_columns_units_and_tare_by_hand(read):
    options = {"units": {"time_h": "min", "mass_kg": "lb"}, "tare": "1 lb"}
    for text, columns in [
        ("a,b,c\n0,9,3\n90,9,2\n", {"time_h": "a", "mass_kg": "c"}),
        ("0,9,3\n90,9,2\n", {"time_h": 1, "mass_kg": 3}),
    ]:
        assert_allclose(
            read(text, columns=columns, **options), [[0, 0.90718474], [1.5, 0.45359237]]
        )


def test_the_temperature_of_the_humidity_probe_is_preferred(read):
    frame = read("time_h,Temp_1 (°C),Temp_2 (°C),RH_2\n0,20,30,40\n")
    assert frame.temperature_c[0] == 30
    assert log_warned(frame, "Temp_2")


@pytest.mark.parametrize(
    "stamps",
    [
        ("2024-03-01T23:30:00", "2024-03-01T24:00:00"),
        ("01/03/2024 23:30", "02/03/2024 00:00"),
        ("3/1/24 11:30 PM", "3/2/24 12:00 a.m."),
        ("24.03.01 23:30:00", "24.03.02 00:00:00"),
        ("1-Mar-24 23:30", "2-Mar-24"),
        ("Fri, March 1, 2024 23:30", "Sat, March 2, 2024 0:00"),
        ("2024年3月1日 23:30", "2024年3月2日 00:00"),
        ("45352.979167", "45353"),
    ],
)
def test_timestamps_in_any_common_form(read, stamps):
    frame = read(stamped(*stamps))
    assert list(frame.timestamp) == [pd.Timestamp("2024-03-01 23:30"), pd.Timestamp("2024-03-02")]
    assert_allclose(frame.time_h, [0, 0.5])


@pytest.mark.parametrize(
    "text",
    [
        "Date,Time,Mass (kg)\n13/03/2024,08:00,3\n,20:00,2\n15/03/2024,08:00,1\n",
        "Date,Time,Mass (kg)\n45364,08:00,3\n45364,20:00,2\n45366,08:00,1\n",
        "Day,Time,Mass (kg)\n1,08:00,3\n1,20:00,2\n3,08:00,1\n",
        "Elapsed,Mass (kg)\n0:00:00,3\n12:00:00,2\n48:00:00,1\n",
        "Time (mm:ss),Mass (kg)\n0:00,3\n720:00,2\n2880:00,1\n",
        "Timestamp,Mass (kg)\n1700000000,3\n1700043200,2\n1700172800,1\n",
        "Date,Time (h),Mass (kg)\n01/02/2024,0,3\n01/02/2024,12,2\n03/02/2024,48,1\n",
    ],
)
def test_other_ways_to_tell_the_time(read, text):
    assert_allclose(read(text).time_h, [0, 12, 48])


def test_an_ambiguous_date_order_must_be_given(read):
    daily = ("01/02/2024 09:00", "02/02/2024 09:00")
    with pytest.raises(InputError, match=r'log\.csv: line 2: .*date_order="dmy" for 01 February'):
        read(stamped(*daily))
    assert read(stamped(*daily), date_order="dmy").time_h[1] == 24
    assert read(stamped(*daily), date_order="mdy").time_h[1] == 31 * 24
    assert read(stamped(*daily, heading="Date (dd/mm/yyyy)")).time_h[1] == 24


def test_offsets_in_cells_and_headings(read):
    cells = read(stamped("2024-10-27T02:30:00+02:00", "2024-10-27T02:00:00+01:00"))
    assert_allclose(cells.time_h, [0, 0.5])
    headed = read(stamped("2024-10-26 20:30", heading="Date Time, GMT-04:00"))
    assert headed.timestamp[0] == cells.timestamp[0] == pd.Timestamp("2024-10-27 00:30Z")


@pytest.mark.parametrize("minutes", [20, 60])
@pytest.mark.parametrize("way", [1, -1])
def test_the_end_of_summer_time(read, minutes, way):
    clock = pd.date_range("2024-10-26 23:00", periods=15, freq=f"{minutes}min", tz="Europe/Paris")
    text = stamped(*clock.tz_localize(None)[::way])
    with pytest.raises(InputError, match="timezone="):
        read(text)
    assert list(read(text, timezone="Europe/Paris").timestamp) == list(clock)


def test_the_start_of_summer_time(read):
    text = stamped(*(f"2024-03-31 {time}" for time in ("00:30", "01:00", "01:30", "03:00")))
    assert log_warned(read(text), "skips an hour")
    assert_allclose(read(text, timezone="Europe/Paris").time_h, [0, 0.5, 1, 1.5])


def test_untidy_rows_are_mended_and_reported(read):
    frame = read(
        "time_h,Temp (°C),RH (%)\n2,20,50\n4,NAN,52\n3,21,-9999\n3,21,-9999\n5,,\n,25,55\n"
        "6,door open,100.4\n7,26,56\n7,28,58\n"
    )
    expected = [[0, 20, 0.5], [1, 21, NAN], [2, NAN, 0.52], [4, NAN, 1], [5, 27, 0.57]]
    assert_allclose(frame, expected)
    assert frame.attrs["start_h"] == 2
    assert log_warned(frame, "which the file puts at 2 h")
    for note in (
        "time goes back on line 4",
        "failure code on lines 4, 5",
        "line 5: the same",
        "line 6: no reading",
        "line 7: no time",
        '"door open", on line 8',
        "over 100 % on line 8",
        "averaged line 10",
    ):
        assert log_warned(frame, note), note


def test_replicates_are_kept(read):
    frame = read("time_h,mass_kg\n0,5\n0,5\n1,4\n1,4.2\n2,3\n2,3.1\n")
    assert list(frame.time_h) == [0, 0, 1, 1, 2, 2]
    assert log_warned(frame, "replicates")


def test_a_gap_is_reported_but_thinning_out_is_not(read):
    def gaps(hours):
        return read("time_h,mass_kg\n" + "".join(f"{h},1\n" for h in hours)).attrs["source"]["gaps"]

    assert gaps([*range(10), *range(15, 20)]) == [{"from_h": 9, "to_h": 15}]
    assert gaps([0, 1, 2, 4, 8, 16, 32]) == []


def test_sheets_ranges_and_formatted_cells(tmp_path):
    path, book = tmp_path / "runs.xlsx", openpyxl.Workbook()
    book.active.append(["Notes on the runs"])
    sheet = book.create_sheet("Runs")
    sheet.append(["Date", "Time", "RH", None, "Time", "Mass (g)"])
    sheet.append([dt.date(2024, 2, 1), dt.time(9), 0.5, None, dt.timedelta(0), 1.234])
    sheet.append([dt.date(2024, 2, 2), dt.time(12), 0.25, None, dt.timedelta(hours=30), "1,5"])
    sheet["C2"].number_format = sheet["C3"].number_format = "0%"
    book.save(path)
    assert_allclose(read_log(path, cells="A:C").drop(columns="timestamp"), [[0, 0.5], [27, 0.25]])
    assert_allclose(read_log(path, sheet=2, cells="E1:F3"), [[0, 0.001234], [30, 0.0015]])
    with pytest.raises(InputError, match="cells="):
        read_log(path)
    with pytest.raises(InputError, match="the sheets are Sheet, Runs"):
        read_log(path, sheet="Run")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "no row holds"),
        ("tray mass,149\ndry mass,24\n", {}, "no row holds"),
        ("\0\1\2\3" * 99, {}, "neither text nor"),
        ("PK\3\4 broken", {}, "not a readable xlsx"),
        (PLAIN.replace("25.5", "130"), {}, "line 3: 130 .* is impossible"),
        (PLAIN.replace("1100", "-3"), {}, "line 3: -3 .* is impossible"),
        (PLAIN.replace(".", ","), {}, "line 2: there are more values than headings"),
        (PLAIN + PLAIN.replace("°C", "°F"), {}, "line 4: a second table"),
        (PLAIN.replace("30,46", "3O,46"), {}, 'line 3: "3O" is not a time'),
        ("Time,Mass (g)\n0,5\n", {}, 'units={"time_h"'),
        ("time_h,Temperature\n0,77\n", {}, 'units={"temperature_c"'),
        ("time_h,Moisture (%)\n0,20\n", {}, "dry or wet"),
        ("time_h,Moisture (g/kg db)\n0,20\n", {}, "units="),
        pytest.param("1," * 5000, {}, "a row for each time", id="wide"),
        ("time_h,MC (% wb)\n0,100\n", {}, "line 2: .* impossible"),
        ("time_h,RH (%)\n0,0.4\n", {}, "never exceeds 1"),
        ("time_h,Mass (g),Mass (g)\n0,1,2\n", {}, 'line 1: .*columns={"mass_kg": 2}'),
        ("time_h,Probe\n0,1\n", {}, "no column of readings"),
        ("n,Mass (g)\n0,1\n", {}, "no column of times"),
        ("time_h;Mass (g)\n0;1,250\n", {}, "line 2: .*decimal="),
        ("time_h;Mass (g)\n0;1.050\n1;980\n", {}, "line 2: .*decimal="),
        ("time_h,Temp (°C),Wet bulb (°C)\n0,30,35\n", {}, "line 2: no air"),
        ("Date,Hour,mass_kg\n2024-01-01,23,2\n2024-01-02,0,1\n", {}, "line 3: .*starts again"),
        (stamped("13/01/2024", "31/02/2024"), {}, "line 3: .* not a date"),
        (stamped("2024-01-01 10:00", "2024-01-01 25:00"), {}, "line 3: .* not a time"),
        (stamped("16:00", "12:00"), {}, "line 3: the time of day goes back"),
        (stamped("2024-03-31 02:30"), {"timezone": "Europe/Paris"}, "skipped"),
        (EASYLOG, {"timezone": "Mars/Base"}, "not a time zone"),
        (EASYLOG, {"date_order": "mdy"}, "line 2: .* not a date"),
        (PLAIN, {"date_order": "day first"}, '"dmy" or "mdy"'),
        (PLAIN, {"columns": {"temperature": "T"}}, 'nearest is "temperature_c"'),
        (PLAIN, {"columns": {"mass_kg": "Scale"}}, 'no column "Scale"'),
        (PLAIN, {"columns": "Scale"}, "write the option like"),
        (PLAIN, {"units": {"mass_kg": "min"}}, "not a unit like"),
        (PLAIN, {"cells": "top left"}, "write the range"),
        (PLAIN, {"tare": 5}, "takes text"),
        (PLAIN, {"tare": "1.2 kg"}, "line 3: the mass is less"),
    ],
)
def test_bad_or_ambiguous_input_names_its_cause(read, text, options, message):
    with pytest.raises(InputError, match=rf"log\.csv: .*{message}"):
        read(text, **options)


def test_files_that_cannot_or_should_not_be_opened(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(501_000_000)
    for name, message in {
        "huge.csv": "500 MB",
        "absent": "cannot be opened",
        "": "no such file",
    }.items():
        with pytest.raises(InputError, match=message):
            read_log(tmp_path / name)
