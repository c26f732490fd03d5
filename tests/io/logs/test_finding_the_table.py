"""Preambles, side columns, and several runs in one table. All files are made up here."""

import openpyxl
import pytest
from numpy.testing import assert_allclose

from hpdry import InputError
from hpdry.io.logs import read_log
from tests.support.assertions import log_warned

SCANS = "Scan,Time,Duct (°C)\n" + "".join(f"{i},2025-06-17 1{i}:00,+  4{i}.5\n" for i in range(3))


@pytest.mark.parametrize(
    "preamble",
    [
        "",
        "Channel,Name,Function,Gain,Offset\n" + "101,,Temp (Type T),1,0\n" * 9,
        "Gain,1,1\n" * 20,
        "2025-06-17,09:55\n",
        "Channel 4 has its gain set to 2\n" * 20,
        pytest.param("# a remark\n" * 3000, id="long"),
    ],
)
def test_a_preamble_does_not_matter(read, preamble):
    frame = read(preamble + SCANS)
    assert_allclose(frame[["time_h", "temperature_c"]], [[0, 40.5], [1, 41.5], [2, 42.5]])


def test_rows_before_a_sensor_came_on_are_kept(read):
    rows = "".join(f"{i},30,{'OPEN' if i < 20 else 50}\n" for i in range(60))
    frame = read("time_h,Temp (°C),RH (%)\n" + rows)
    assert (len(frame), frame.relative_humidity.count()) == (60, 40)


def test_an_earlier_table_is_not_passed_over_in_silence(read):
    later = "".join(f"{i},5,40\n" for i in range(9))
    assert log_warned(
        read(f"a,b\n0,7\n1,6\ntime_h,Mass (kg),Temp (°C)\n{later}"), "begins on line 4"
    )


@pytest.mark.parametrize("mark", [".", ","])
@pytest.mark.parametrize(("x_columns", "times"), [("One", ["0.0", "1800.0"]), ("No", ["", ""])])
def test_labview_gives_units_and_perhaps_times_in_its_header(read, x_columns, times, mark):
    text = (
        f"LabVIEW Measurement\t\nX_Columns\t{x_columns}\n***End_of_Header***\n\nSamples\t2\n"
        "Y_Unit_Label\tDeg F\nX_Dimension\tTime\nX0\t0.0E+0\nDelta_X\t1800.0\n"
        f"X_Value\tUntitled\tComment\n{times[0]}\t104.0\tdoor shut\n{times[1]}\t113.0\n"
    )
    assert_allclose(read(text.replace(".", mark)), [[0, 40], [0.5, 45]])


@pytest.mark.parametrize(
    "text",
    [
        "type,dateTime,dateTime,double\n,Start,Time,Temp (°C)\n"
        ",2025-03-01 09:00,2025-03-01 10:00,40\n,2025-03-01 09:00,2025-03-01 10:30,45\n",
        "Site,Time zone,Temperature unit,Humidity unit,Dew point unit\nShed,1,C,%,C\n"
        "Time (min),Temp (°C)\n0,40\n30,45\n",
        '"time","temperature_c"\n"1","2025-03-01 10:00",40\n"2","2025-03-01 10:30",45\n',
        "Scan_no t_min   Temp_C\n1       0       40\n2       30      45\n",
    ],
    ids=["types above", "site above", "row names", "fixed width"],
)
def test_the_headings_are_found_and_aligned(read, text):
    assert_allclose(read(text)[["time_h", "temperature_c"]], [[0, 40], [0.5, 45]])


def test_a_short_table_at_the_side_is_left_out_unless_it_is_named(read):
    text = "time_h,MR,,Temp (°C),k\n0,1,,30,0.1\n1,0.8,,60,0.3\n2,0.6\n3,0.5\n4,0.4\n"
    frame = read(text)
    assert list(frame) == ["time_h", "moisture_ratio"] and log_warned(frame, 'side: "Temp (°C)"')
    assert read(text, columns={"temperature_c": 4}).temperature_c.count() == 2
    assert read(text.replace("4,0.4", "4,0.4,,45")).temperature_c.count() == 3


def test_a_side_column_needs_no_heading(read, tmp_path):
    rows, book = (
        [["Time (h)", "Mass (kg)"], [0, 6, None, 1], [1, 3, None, 0.5]],
        openpyxl.Workbook(),
    )
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    assert_allclose(read_log(tmp_path / "log.xlsx"), [[0, 6], [1, 3]])
    assert_allclose(read("Time (h)\tMass (kg)\n0\t6\t\t1\n1\t3\t\t0.5\n"), [[0, 6], [1, 3]])


def test_headings_that_may_have_shifted_are_refused_with_a_remedy_that_fits(read):
    with pytest.raises(InputError, match=r"head every column$"):
        read("Time (h)\tMass (kg)\n1\t0\t6\n2\t1\t3\n")


def runs(heading, labels="AB", late=0):
    return f"{heading},time_h,mass_kg\n" + "".join(
        f"{label},{hour + late * run},{9 - hour * (run + 1)}\n"
        for run, label in enumerate(labels)
        for hour in range(4)
    )


def by_time(text):
    heading, *rows = text.splitlines(keepends=True)
    return heading + "".join(sorted(rows, key=lambda row: float(row.split(",")[1])))


@pytest.mark.parametrize(
    ("text", "heading", "one", "two"),
    [
        (runs("Sample"), "Sample", "A", "B"),
        (runs("Thickness", "46"), "Thickness", "4", "6"),
        (by_time(runs("Variety")), "Variety", "A", "B"),
        (by_time(runs("sensor_id", late=0.5)), "sensor_id", "A", "B"),
        (runs("Run").replace("\nA", "\n").replace("\n,0,", "\nA,0,"), "Run", "A", "B"),
    ],
)
def test_runs_are_refused_together_and_read_apart(read, text, heading, one, two):
    with pytest.raises(InputError, match=f'several runs.*only="{heading}={one}"'):
        read(text)
    assert list(read(text, only=f"{heading}={one}").mass_kg) == [9, 8, 7, 6]
    assert list(read(text, only=f"{heading}={two}").mass_kg) == [9, 7, 5, 3]


def test_runs_without_a_label_are_refused(read):
    text = runs("Place", "XX")
    with pytest.raises(InputError, match=r'line 6: time starts again.*cells="1:5"'):
        read(text)
    assert list(read(text, cells="1:5").mass_kg) == [9, 8, 7, 6]


def test_replicates_are_pooled_when_they_are_headed_so(read):
    assert list(read(runs("Replicate")).mass_kg) == [9, 9, 8, 7, 7, 5, 6, 3]


def test_batches_that_follow_one_another_are_one_log_with_a_warning(read):
    frame = read(runs("Batch", late=4))
    assert len(frame) == 8
    assert log_warned(frame, 'only="Batch=A"')


def test_a_state_is_no_label(read):
    frame = read(by_time(runs("Fan", ["on", "off"], late=0.5)))
    assert (len(frame), frame.attrs["warnings"]) == (8, [])


@pytest.mark.parametrize(
    ("only", "message"),
    [("A", "write the option like"), ("Sample=C", "holds A, B"), ("Tray=A", 'no column "Tray"')],
)
def test_a_wrong_choice_of_rows(read, only, message):
    with pytest.raises(InputError, match=message):
        read(runs("Sample"), only=only)


@pytest.mark.parametrize("count", [10, 1500])
@pytest.mark.parametrize(
    ("title", "row"),
    [("", "{0},0.5\n"), ("raw,true\n", "{0},0.5\n"), ("Channel,Type,Gain,Offset\n", "{0},K,1,0\n")],
)
def test_a_preamble_of_numbers_may_be_longer_than_the_table(read, title, row, count):
    preamble = title + "".join(map(row.format, range(count)))
    frame = read(preamble + "Time (min),Mass (g)\n0,90\n30,70\n60,60\n")
    assert_allclose(frame, [[0, 0.09], [0.5, 0.07], [1, 0.06]])
    assert log_warned(frame, f"begins on line {count + bool(title) + 1};")


def test_a_table_whose_columns_are_given_by_number_is_no_preamble(read):
    text = "a,b\n0,9\n1,7\n2,6\nTime,Mass\n3,5\n"
    frame = read(text, columns={"time_h": 1, "mass_kg": 2}, units={"time_h": "h", "mass_kg": "kg"})
    assert list(frame.mass_kg) == [9, 7, 6, 5]


def test_statistics_beneath_the_table_are_no_reading(read):
    frame = read("time_h,mass_kg\n0,9\n1,7\n2,5\n\nStatistics\nCount,Mean\n3,7\n")
    assert list(frame.mass_kg) == [9, 7, 5]
    assert log_warned(frame, "dropped line 8: a total")
    above = read("TIMESTAMP,Temp,RH\nTS,Deg C,%\n,Avg,Max\n2025-06-17 10:00,41,30\n")
    assert list(above.temperature_c) == [41]
