"""Weather files as their publishers write them, and as spreadsheets save them again."""

import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pvlib
import pytest

from hpdry import InputError
from tests.support.weather import read_site, write_site

OFFSET = "Irradiance Time Offset (h):-0.8333"


def clear_sky(longitude, times):
    sun = pvlib.solarposition.get_solarposition(pd.DatetimeIndex(times), 44, longitude)
    sky = pvlib.clearsky.simplified_solis(sun.apparent_elevation)
    return sky.assign(ghi=sky.dni * np.sin(np.radians(sun.apparent_elevation)) + sky.dhi)


def sunny_file(folder, longitude, zone, ahead, comment="", source="made up"):
    """Four cloudless days at 44° N. A row's time is `ahead` hours after its irradiance's in UTC.

    The air is at as many °C as the hour of its row.
    """
    stamps = pd.date_range("2002-03-15 01:00", periods=96, freq="h", tz="UTC")
    sky = clear_sky(longitude, stamps - pd.Timedelta(hours=ahead))
    lines = [f"LOCATION,unknown,-,unknown,{source},unknown,44,{longitude},{zone},0"]
    lines += ["COMMENTS 1"] * 5 + [f"COMMENTS 2,{comment}", "DATA PERIODS,1,1"]
    for row, (g, b, d) in enumerate(sky[["ghi", "dni", "dhi"]].to_numpy().round()):
        day, hour = 15 + row // 24, 1 + row % 24
        lines.append(f"2002,3,{day},{hour},0,?,{hour},0,50,100000,0,0,0,{g},{b},{d}" + ",0" * 19)
    (path := folder / "site.epw").write_text("\n".join(lines), encoding="utf-8")
    return path


def on_roofs(rows):
    """The kWh/m² on planes at 45° that face east and west."""
    hours = np.arange(0, rows["time_h"][-1], 1 / 60)
    at = {
        name: np.interp(hours, rows["time_h"], rows[name]) for name in rows.keys() - {"pressure_pa"}
    }
    zenith = np.degrees(np.arccos(at["sun_up"]))
    bearing = np.degrees(np.arctan2(at["sun_east"], at["sun_north"]))
    direct, diffuse = at["direct_normal_w_m2"], at["diffuse_horizontal_w_m2"]
    light = zenith, bearing, direct, direct * np.maximum(at["sun_up"], 0) + diffuse, diffuse
    planes = (pvlib.irradiance.get_total_irradiance(45, to, *light, albedo=0.2) for to in (90, 270))
    return [plane["poa_global"].sum() / 60e3 for plane in planes]


@pytest.mark.parametrize(("longitude", "zone"), [(7, 1), (-3, 0), (120, 8), (-95, -6), (78, 5.5)])
@pytest.mark.parametrize("comment", [OFFSET, ""])
def test_pvgis_rows_follow_utc_whatever_zone_they_name(tmp_path, longitude, zone, comment):
    path, warnings = sunny_file(tmp_path, longitude, zone, 5 / 6, comment, "ECMWF/ERA"), []
    _, rows = read_site(path, "03-16 00:00", warnings, days=2)
    for hour in np.arange(24) + 1 / 6 + zone % 1:  # 10 min past each hour in UTC
        moment = pd.Timestamp("2002-03-16", tz="UTC") + pd.Timedelta(hours=hour - zone)
        found = np.interp(hour, rows["time_h"], rows["direct_normal_w_m2"])
        assert found == pytest.approx(clear_sky(longitude, [moment]).dni.item(), abs=1)
    # On 16 March the sun is highest at 12:09 of mean solar time.
    noon = rows["time_h"][np.argmax(rows["sun_up"][: len(rows["sun_up"]) // 2])]
    assert noon == pytest.approx(12.15 + zone - longitude / 15, abs=0.26)
    # The row for 13:00 has the air of 12:00 UTC.
    assert np.interp(12 + zone, rows["time_h"], rows["temperature_c"]) == pytest.approx(13)
    assert ["10 min past the hour" in text for text in warnings] == ([] if comment else [True])


def test_a_cloudless_day_is_as_bright_in_the_east_as_in_the_west(tmp_path):
    _, rows = read_site(sunny_file(tmp_path, 7, 1, 5 / 6, OFFSET), "03-16 00:00", days=2)
    east, west = on_roofs(rows)
    assert east == pytest.approx(west, rel=0.01)


def test_an_offset_in_a_file_that_keeps_local_time(tmp_path):
    warnings = []
    _, rows = read_site(
        sunny_file(tmp_path, 120, 8, 8 + 5 / 6, OFFSET), "03-16 00:00", warnings, days=2
    )
    east, west = on_roofs(rows)
    assert east == pytest.approx(west, rel=0.01) and warnings == []
    assert np.interp(12, rows["time_h"], rows["temperature_c"]) == pytest.approx(12)


def test_a_part_of_a_year_names_its_span_in_local_time(tmp_path):
    path = sunny_file(tmp_path, 120, 8, 5 / 6, OFFSET)
    with pytest.raises(InputError, match="runs from 03-15 07:00 to 03-19 07:00"):
        read_site(path, "03-15 00:00")
    assert read_site(path, "03-15 07:00")[1]["time_h"][-1] == 96


def test_an_offset_that_is_no_number(tmp_path):
    with pytest.raises(InputError, match='Offset is "n/a"'):
        read_site(sunny_file(tmp_path, 7, 1, 0, "Irradiance Time Offset (h): n/a"), "03-16 00:00")


@pytest.mark.parametrize("true_zone", [0, 0.5, 2])
def test_rows_by_another_clock_are_told_their_zone(tmp_path, true_zone):
    warnings = []
    read_site(sunny_file(tmp_path, 7, 1, true_zone + 0.5), "03-16 00:00", warnings)
    assert len(warnings) == 1 and warnings.pop().endswith(f"time zone there to {true_zone}.")
    read_site(sunny_file(tmp_path, 7, true_zone, true_zone + 0.5), "03-16 00:00", warnings)
    assert warnings == []


@pytest.mark.parametrize(
    ("form", "old", "new"),
    [
        ("epw", r"(?m),0,0,0$", ""),  # 32 fields
        ("epw", r"(?m),0,0,0$", ",,,"),
        ("epw", r"(?m)(,0){19}$", ""),
        ("epw", r"(COMMENTS\n)+", "COMMENTS\n"),
        ("epw", "COMMENTS", 'COMMENTS,"12 in'),
        ("epw", "Här,,,made up,1", "Här, north,,,made up,160590"),
        ("tmy3", r"DNI \(W/m\^2\)", "DNI (W/m^2))"),
        ("tmy3", r"\^2", "²"),
        ("tmy3", r"Date \(MM/DD/YYYY\)", "Date（MM/DD/YYYY）"),
        ("tmy3", "Date ", "Checked by us\n,,\nDate "),
        ("tmy3", r"(?m)^([^,\n]*/[^,\n]*),(.*)", r"\2,\1"),  # the date comes last
        ("tmy3", r"(?m)^Date((?:.*\n?)*)", lambda m: "Note," + m[0].replace("\n", "\n,")),
        ("tmy3", r"06/0(\d)/2001,0?(\d+):00", r"6/\1/2001,\2:00:00"),
        *((form, ",", mark) for form in ("epw", "tmy3") for mark in (";", "\t", ", ")),
        *((form, r"(?m)^", ",") for form in ("epw", "tmy3")),
        *((form, r"\A", "Location,our farm\n\n") for form in ("epw", "tmy3")),
    ],
)
def test_what_is_not_used_may_differ(tmp_path, form, old, new):
    path = write_site(tmp_path, form, changes={1: {"t": 12.5}})
    _, usual = read_site(path)
    text, count = re.subn(old, new, path.read_text("utf-8"))
    path.write_text(text, "utf-8")
    assert count and read_site(path)[1] == usual
    assert usual["temperature_c"][2] == 12.5 and max(usual["direct_normal_w_m2"]) == 800


@pytest.mark.parametrize("form", ["epw", "tmy3"])
def test_decimal_commas(tmp_path, form):
    path = write_site(tmp_path, form, changes={1: {"t": 12.5}, 2: {"t": 13.5}})
    text = path.read_text("utf-8").replace(",", ";").replace(".", ",")
    path.write_text(text, "utf-8")
    assert read_site(path)[1]["temperature_c"][2:5] == [12.5, 13, 13.5]
    path.write_text(text.replace(";800;", ";1.000;"), "utf-8")
    with pytest.raises(InputError, match="none for thousands"):
        read_site(path)


def test_a_column_in_another_unit_is_refused(tmp_path):
    path = write_site(tmp_path, "tmy3")
    path.write_text(path.read_text("utf-8").replace("Dry-bulb (C)", "Dry-bulb (F)"), "utf-8")
    with pytest.raises(InputError, match=r'line 2 needs one column headed "Dry-bulb \(C\)"'):
        read_site(path)


def test_each_other_kind_of_file_has_its_own_remedy(tmp_path):
    with zipfile.ZipFile(tmp_path / "site.zip", "w") as archive:
        archive.write(write_site(tmp_path, "epw"), "site.epw")
    openpyxl.Workbook().save(tmp_path / "site.xlsx")
    (tmp_path / "site.csv").write_text("time(UTC),T2m,RH\n20070101:0000,5.2,80\n")
    for suffix, remedy in {
        "zip": "unpack it",
        "xlsx": "neither EPW",
        "csv": "as an EPW file",
    }.items():
        with pytest.raises(InputError, match=remedy):
            read_site(tmp_path / f"site.{suffix}")
