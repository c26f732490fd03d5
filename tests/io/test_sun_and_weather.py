"""Sun and weather, against pvlib and the figures in the files."""

import sys
import tomllib

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pvlib
import pytest
import tomli_w

from hpdry import InputError
from hpdry.case.build import Builder
from hpdry.dryer.given_air import ClearDay
from hpdry.io.weather_files import read_weather
from hpdry.parameters import Section
from hpdry.properties import moist_air
from tests.support.weather import read_site, write_site

HOUR = 3600.0
CHICAGO, GREENSBORO = "chicago_ohare_tmy3.epw", "greensboro_tmy3_january.csv"
PLACES = [(52, 172), (52, 355), (0, 80), (-34, 15), (15, 280), (75, 172)]


def clear_day(latitude, day, start=0, **keys):
    table = {"latitude": f"{latitude} deg", "day": day, "start": f"{start} h", **keys}
    return Builder().part(Section(meaning="", models={"": ClearDay}), table)[0]


def pvlib_day(latitude, day):
    """The sun at Greenwich's longitude, every five minutes of a solar day."""
    times = np.arange(288) * 300.0
    ahead = 60 * pvlib.solarposition.equation_of_time_spencer71(day)
    stamps = pd.Timestamp("2026-01-01", tz="UTC") + pd.to_timedelta(
        (day - 1) * 24 * HOUR + times - ahead, unit="s"
    )
    return times, pvlib.solarposition.get_solarposition(stamps, latitude, 0)


def degrees_apart(light, zenith, azimuth):
    zenith, azimuth = np.radians(np.asarray(zenith)), np.radians(np.asarray(azimuth))
    theirs = [np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth), np.cos(zenith)]
    return np.degrees(np.linalg.norm(np.array(light[2:]) - theirs, axis=0)).max()


@pytest.mark.parametrize(("latitude", "day"), PLACES)
def test_clear_day_follows_pvlibs_sun_and_transposition(latitude, day):
    times, sun = pvlib_day(latitude, day)
    light = jax.vmap(clear_day(latitude, day).sunlight)(times)
    assert degrees_apart(light, sun.zenith, sun.azimuth) < 0.3

    dni, dhi, east, north, up = map(np.asarray, light)
    zenith, bearing = np.degrees(np.arccos(up)), np.degrees(np.arctan2(east, north))
    for tilt, azimuth in [(0, 0), (35, 180), (60, 100), (90, 270), (120, 0)]:
        expected = pvlib.irradiance.get_total_irradiance(
            tilt, azimuth, zenith, bearing, dni, dni * up + dhi, dhi, albedo=0.3
        )["poa_global"]
        found = light.on_plane(np.radians(tilt), np.radians(azimuth), 0.3)
        np.testing.assert_allclose(found, expected, atol=2)  # the rounded corner at grazing


@pytest.mark.parametrize(("latitude", "day"), PLACES)
def test_clear_day_is_near_ineichens_model(latitude, day):
    times, sun = pvlib_day(latitude, day)
    air_mass = pvlib.atmosphere.get_relative_airmass(sun.apparent_zenith)
    outside = pvlib.irradiance.get_extra_radiation(day)
    expected = pvlib.clearsky.ineichen(sun.apparent_zenith, air_mass, 3.5, dni_extra=outside).ghi
    found = jax.vmap(clear_day(latitude, day).sunlight)(times).on_plane(0.0, 0.0, 0.2)
    assert found.sum() == pytest.approx(expected.sum(), rel=0.1)


def test_clear_day_advances_and_scales():
    later = clear_day(40, 60, start=8, clearness=0.5).sunlight((30 * 24 + 3) * HOUR)
    same = clear_day(40, 90, start=11).sunlight(0.0)
    np.testing.assert_allclose(later, np.array(same) * [0.5, 0.5, 1, 1, 1])


@pytest.mark.parametrize(("latitude", "day"), [(45, 100), (0, 80), (90, 355), (-90, 355)])
def test_clear_day_is_continuous_with_finite_gradients(latitude, day):
    def on_wall(inputs, time):
        sky, tilt = inputs
        return sky.sunlight(time).on_plane(tilt, jnp.pi / 2, 0.2)

    inputs = jax.tree.map(jnp.asarray, (clear_day(latitude, day), np.pi / 2))
    values, slopes = jax.vmap(jax.value_and_grad(on_wall), (None, 0))(inputs, jnp.arange(86400.0))
    assert all(np.isfinite(slope).all() for slope in jax.tree.leaves(slopes))
    assert values.min() >= 0 and np.abs(np.diff(values)).max() < 1
    assert latitude < 0 or values[0] == 0


def test_the_slope_by_day_is_that_of_the_season():
    def morning(day):
        sky = eqx.tree_at(lambda sky: sky.day, clear_day(45, 80, start=9), day)
        return sky.sunlight(0.0).on_plane(0.0, 0.0, 0.2)

    expected = (morning(81.0) - morning(79.0)) / 2
    np.testing.assert_allclose(jax.grad(morning)(80.0), expected, rtol=1e-3)


@pytest.fixture(params=["epw", "tmy3"])
def form(request):
    return request.param


def test_air_holds_at_the_stamp_and_sun_over_the_hour_before(tmp_path, form):
    warnings = []
    weather, _ = read_site(write_site(tmp_path, form), "06-02 08:00", warnings, days=0.5)
    np.testing.assert_allclose(weather.times, np.arange(25) * HOUR / 2)
    np.testing.assert_allclose(weather.temperature, 273.15 + 8 + weather.times / HOUR)
    assert weather.pressure.shape == () and weather.pressure == 90000 and warnings == []
    light = jax.vmap(weather.sunlight)(np.array([2.5, 3, 3.5, 3.75, 4.5]) * HOUR)
    np.testing.assert_allclose(light.direct_normal, [0, 400, 800, 600, 0])
    np.testing.assert_allclose(light.diffuse_horizontal, [0, 50, 100, 75, 0])
    slope = jax.grad(lambda time: weather.sunlight(time).direct_normal)
    assert slope(3 * HOUR) == pytest.approx(800 / HOUR) and slope(99 * HOUR) == 0


def test_a_start_between_rows_and_a_partial_files_end(tmp_path, form):
    weather, _ = read_site(write_site(tmp_path, form), "6-3 8:15")
    assert list(weather.times[[0, 1, -1]] / HOUR) == [0, 0.25, 15.75]
    np.testing.assert_allclose(weather.temperature[np.array([0, -1])] - 273.15, [8.25, 24])


@pytest.mark.parametrize(
    ("first", "hours", "start"),
    [
        ("2001-01-01", 8760, "12-31 12:00"),
        ("2004-01-01", 8784, "12-31 12:00"),
        ("2001-12-31", 72, "12-31 12:00"),
        ("2004-02-28", 72, "02-29 12:00"),
    ],
)
def test_the_years_end_and_leap_days(tmp_path, form, first, hours, start):
    row = {8760: 3, 8784: 3, 72: 27 if start.startswith("12") else 51}[hours]
    weather, _ = read_site(
        write_site(tmp_path, form, first, hours, {row: {"t": 40}}), start, days=1
    )
    assert weather.times[-1] == 24 * HOUR
    assert weather.times[weather.temperature.argmax()] == 15 * HOUR


def test_humidity_in_frost_is_over_ice(tmp_path, form):
    changes = {1: {"t": -10, "rh": 80}, 2: {"t": -20, "rh": 100}, 3: {"rh": 103}}
    weather, _ = read_site(write_site(tmp_path, form, changes=changes), "06-01 01:00")
    # At −10 °C, vapour over water has 286.5 Pa and over ice 259.9 Pa.
    expected = [0.8 * 286.5 / 259.9, 1, 1, 0.5]
    np.testing.assert_allclose(weather.relative_humidity[:8:2], expected, rtol=1e-3)


def test_saved_rows_read_back_without_the_file_or_pvlib(tmp_path, monkeypatch):
    path = write_site(tmp_path, "epw")
    weather, rows = read_site(path, "06-01 08:07")
    monkeypatch.setitem(sys.modules, "pvlib", None)
    with pytest.raises(InputError, match=r'pip install "\.\[weather\]"'):
        read_site(path)
    path.unlink()
    assert eqx.tree_equal(read_weather(tomllib.loads(tomli_w.dumps(rows)), "", [])[0], weather)
    for change, message in [
        ({"start": "06-02 08:00"}, "file and its start together"),
        ({"sun_up": [0]}, "sun_up must be a list"),
        ({"sun_up": "high"}, "lists of numbers"),
        ({"time_h": rows["time_h"][::-1]}, "each later"),
        ({"pressure_pa": [990]}, "pressure_pa is 990, outside"),
    ]:
        with pytest.raises(InputError, match=message):
            read_weather(rows | change, "", [])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"t": 99.9}, "temperature of 06-03 06:00 is missing"),
        ({"t": -9900}, "temperature of 06-03 06:00 is missing"),
        ({"t": "?"}, "temperature of 06-03 06:00 is missing"),
        ({"rh": 999}, "humidity of 06-03 06:00 is missing"),
        ({"b": 9999}, "direct normal irradiance of 06-03 06:00"),
        ({"d": ""}, "diffuse horizontal irradiance of 06-03 06:00"),
        (None, "06-03 06:00 is missing"),
        ({"t": -20.5}, "-20.5 °C on 06-03 06:00"),
    ],
)
def test_a_bad_row_matters_only_in_the_period(tmp_path, form, change, message):
    path = write_site(tmp_path, form, changes={54: change})
    assert len(read_site(path, days=2)[0].times) == 97
    with pytest.raises(InputError, match=f"^ambient.weather: .*{message}"):
        read_site(path)


def test_warnings(tmp_path, form):
    warnings = []
    changes = {row: {"p": 999999} for row in range(1, 73)}
    weather, _ = read_site(
        write_site(tmp_path, form, changes=changes, longitude=-165), warnings=warnings
    )
    assert weather.pressure == pytest.approx(pvlib.atmosphere.alt2pres(1000), rel=1e-4)
    assert "time zone" in warnings[0] and "no pressure" in warnings[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": "15-07 08:00"}, "month-day"),
        ({"start": 8}, "month-day"),
        ({"start": "02-29 08:00"}, "no 29 February"),
        ({"start": "06-04 00:00"}, "runs from 06-01 00:00 to 06-04 00:00"),
        ({"day": 3}, "did you mean days"),
        *(({"days": days}, "at most 366") for days in (0, 367, True, "3 d", float("nan"))),
    ],
)
def test_bad_options(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        read_site(write_site(tmp_path, "epw"), **options)


def test_bad_files(tmp_path, form):
    path = write_site(tmp_path, form)
    text = path.read_text("utf-8")
    for content, message in [
        ("", "neither EPW"),
        (text.replace(",45,", ",north,", 1), "latitude as north"),
        (text.replace(",900", ",9 00", 1), r'line [39]: the pressure is "9 00'),
        (text + ",0", "line (74|80) has (9|36) cells"),
        (text.replace(",6,1,", ",13,1,").replace("06/01", "13/01"), "line [39]: .* not a date"),
        (text.replace(",45,", ",95,", 1), "latitude as 95"),
        ("\n".join(text.splitlines()[:-72]), "no rows of readings"),
        (text + "\n" + text.splitlines()[-1], "after 06-04 00:00 repeats"),
        (" " * 11_000_000, "over 10 MB"),
    ]:
        path.write_text(content, encoding="utf-8")
        with pytest.raises(InputError, match=message):
            read_site(path)
    for absent in (tmp_path, tmp_path / "absent.epw"):
        with pytest.raises(InputError, match="no such file"):
            read_site(absent)
    with pytest.raises(InputError, match="start is missing"):
        read_weather({"file": str(path)}, "", [])


def test_a_local_file_named_like_an_address_in_utf_16(tmp_path, form, monkeypatch):
    path = write_site(tmp_path, form)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "http.epw").write_text(path.read_text("utf-8"), "utf-16", newline="\r\n")
    assert read_site("http.epw")[1] == read_site(path)[1]


def test_rows_padded_by_a_spreadsheet(tmp_path, form):
    path = write_site(tmp_path, form)
    _, rows = read_site(path)
    path.write_text(path.read_text("utf-8").replace("\n", ",,\n,,\n"), "utf-8")
    assert read_site(path)[1] == rows


def test_figures_of_the_published_files(shared):
    chicago, _ = read_site(shared / "data/weather" / CHICAGO, "01-01 01:00", days=1)
    np.testing.assert_allclose(chicago.temperature[:3] - 273.15, [-12.2, -11.95, -11.7])
    # The file's dew point, −16.1 °C over water, is a vapour pressure of 175 Pa.
    saturated = moist_air.saturation_pressure(chicago.temperature[0], chicago.pressure)
    assert chicago.relative_humidity[0] * saturated == pytest.approx(175, rel=0.015)
    greensboro, rows = read_site(shared / "data/weather" / GREENSBORO, "01-31 00:00")
    assert [rows[name][-1] for name in list(rows)[:3]] == [24, 7.5, 0.93]
    assert greensboro.pressure == pytest.approx(99300, rel=0.005)


@pytest.mark.parametrize(
    ("name", "start", "skipped", "days"),
    [(CHICAGO, "03-01 00:00", 59, 300), (GREENSBORO, "01-01 00:00", 0, 31)],
)
def test_daily_sums_match_pvlib(shared, name, start, skipped, days):
    path, warnings = shared / "data/weather" / name, []
    weather, _ = read_site(path, start, warnings, days=days)
    assert warnings == []
    reader, shift = (
        (pvlib.iotools.read_epw, 30) if name == CHICAGO else (pvlib.iotools.read_tmy3, -30)
    )
    data, site = reader(path)
    data = data.shift(shift, freq="min").iloc[24 * skipped :].iloc[: 24 * days]
    sun = pvlib.solarposition.get_solarposition(data.index, site["latitude"], site["longitude"])
    middles = jax.vmap(weather.sunlight)((np.arange(24 * days) + 0.5) * HOUR)
    up = sun.zenith.to_numpy() < 88  # refraction ends with a jump
    visible = [np.asarray(column)[up] for column in middles]
    assert degrees_apart(visible, sun.apparent_zenith[up], sun.azimuth[up]) < 0.5

    light = jax.vmap(weather.sunlight)((np.arange(288 * days) + 0.5) * 300)
    for tilt, azimuth in [(0, 180), (35, 180), (90, 180), (45, 90), (45, 270), (90, 0)]:
        hourly = pvlib.irradiance.get_total_irradiance(
            tilt,
            azimuth,
            sun.apparent_zenith,
            sun.azimuth,
            data.dni,
            data.ghi,
            data.dhi,
            albedo=0.2,
        ).poa_global.to_numpy()
        found = light.on_plane(np.radians(tilt), np.radians(azimuth), 0.2)
        np.testing.assert_allclose(
            found.reshape(days, -1).mean(1), hourly.reshape(days, -1).mean(1), rtol=0.02
        )
