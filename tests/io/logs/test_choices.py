"""Which column is taken for what, and that the reader says so. All files are made up here."""

import pytest
from numpy.testing import assert_allclose

from hpdry import InputError
from tests.support.assertions import log_warned


def first(frame):
    return frame.drop(columns=["time_h", "timestamp"], errors="ignore").iloc[0].to_dict()


def toa5(headings, units, statistics, values):
    return (
        f"TOA5,Shed,CR300,7\nTIMESTAMP,RECORD,{headings}\nTS,RN,{units}\n,,{statistics}\n"
        f"2024-06-03 08:00:00,0,{values}\n2024-06-03 08:10:00,1,{values}\n"
    )


def test_one_file_holds_the_air_of_three_places_and_a_meter(read):
    frame = read(
        "t (min),Inlet air temp (°F),Inlet RH (%),Outlet_T_C,Outlet humidity (%),T_amb (°C),"
        "ambient_rh_pct,Core temp (°C),Energy (Wh)\n0,122,15,35,60,21,55,28,1500\n"
    )
    assert first(frame) == pytest.approx(
        {
            "supply_temperature_c": 50,
            "supply_relative_humidity": 0.15,
            "return_temperature_c": 35,
            "return_relative_humidity": 0.6,
            "ambient_temperature_c": 21,
            "ambient_relative_humidity": 0.55,
            "product_temperature_c": 28,
            "electricity_kwh": 1.5,
        }
    )
    assert log_warned(frame, '"Energy (Wh)" was taken for electricity_kwh')


def test_each_place_has_its_own_wet_bulb(read):
    frame = read(
        "time_h,Inlet dry bulb (°C),Inlet wet bulb (°C),Outlet dry bulb (°C),Outlet wet bulb (°C)\n"
        "0,30,20,25,25\n"
    )
    # From the psychrometric chart at sea level.
    assert_allclose(frame.filter(like="humidity"), [[0.397, 1]], atol=0.003)


def test_a_logger_in_one_place_has_plain_names_but_not_silently_in_the_room(read):
    duct = read("time_h,Outlet temp (°C),Outlet RH (%)\n0,35,60\n")
    assert first(duct) == {"temperature_c": 35, "relative_humidity": 0.6}
    room = read("time_h,Room temp,Mass (kg)\n0,68,2\n", units={"temperature_c": "degF"})
    assert first(room) == pytest.approx({"mass_kg": 2, "temperature_c": 20})
    assert not duct.attrs["warnings"] and "is the ambient's" in room.attrs["warnings"][0]


@pytest.mark.parametrize("other", ["TC2 (°C)", "Housing temp (°C)", "Inlet temp max (°C)"])
def test_a_weaker_claim_does_not_displace_the_inlet(read, other):
    frame = read(f"time_h,{other},Inlet temp (°C)\n0,23,61\n")
    assert first(frame) == {"temperature_c": 61}
    assert log_warned(frame, f'and not "{other}"')


def test_rates_and_humidity_ratios_are_not_taken_for_what_they_mention(read):
    frame = read("time_h,Heating (°C/min),Humidity (g/kg dry basis),W,mass_kg\n0,2,8,0.01,5\n")
    assert first(frame) == {"mass_kg": 5}


def test_the_outlet_of_a_part_is_not_the_dryers(read):
    frame = read("time_h,Inlet temp (°C),Compressor outlet temp (°C),Room temp (°C)\n0,45,80,20\n")
    assert "return_temperature_c" not in frame


@pytest.mark.parametrize(
    "other",
    ["Housing temp (°C)", "Temp max (°C)", "Temp SD (°C)", "Set temp (°C)", "Cold room temp (°C)"],
)
@pytest.mark.parametrize("probe", ["Probe (°C)", "Oven_T_C", "Temperature (°C)"])
def test_the_process_comes_before_an_aside_and_both_are_named(read, probe, other):
    frame = read(f"time_h,{other},{probe}\n0,23,61\n")
    assert first(frame) == {"temperature_c": 61}
    assert log_warned(frame, f'"{probe}" was taken for temperature_c, and not "{other}"')
    assert first(read(f"time_h,{other},{probe}\n0,23,61\n", columns={"temperature_c": other})) == {
        "temperature_c": 23
    }


def test_an_extreme_by_itself_is_read_with_a_warning(read):
    frame = read(toa5("AirTC", "Deg C", "Max", "31.5"))
    assert first(frame) == {"temperature_c": 31.5}
    assert log_warned(frame, "or an extreme")


def test_a_statistic_beneath_the_heading_counts(read):
    frame = read(toa5("Temp(1),Temp(2),Duct", "Deg C,Deg C,Deg C", "Std,Min,Avg", "0.2,39,41"))
    assert first(frame) == {"temperature_c": 41}


def test_a_unit_that_clashes_with_the_heading_must_be_settled(read):
    text = toa5("Air_Temp_C", "Deg F", "Smp", "104")
    with pytest.raises(InputError, match=r'headed degC, but has "Deg F".*"temperature_c": "degF"'):
        read(text)
    assert_allclose(read(text, units={"temperature_c": "degF"}).temperature_c, 40)


@pytest.mark.parametrize(
    ("heading", "name", "value"),
    [
        ("Umidade (% b.u.)", "moisture_db", 0.25),
        ("Humedad (% b.s.)", "moisture_db", 0.2),
        ("Humidity (% wet basis)", "moisture_db", 0.25),
        ("Moisture (%RH)", "relative_humidity", 0.2),
        ("Temp probe (%RH)", "relative_humidity", 0.2),
        ("Humidity probe (°C)", "temperature_c", 20),
    ],
)
def test_a_unit_or_a_basis_outranks_a_word(read, heading, name, value):
    assert first(read(f"time_h,{heading}\n0,20\n")) == pytest.approx({name: value})


def test_the_temperature_of_a_run_in_a_heading_is_no_unit(read):
    frame = read("time_h,40 °C,60 °C\n0,1,1\n1,0.8,0.6\n", columns={"moisture_ratio": "40"})
    assert frame.to_dict("list") == {"time_h": [0, 1], "moisture_ratio": [1, 0.8]}


def test_a_column_that_is_not_wanted_needs_no_unit(read):
    frame = read("time_h,Probe (°C),Weight\n0,40,7\n", columns={"temperature_c": 2})
    assert first(frame) == {"temperature_c": 40}
    assert log_warned(frame, "mass_kg was left out")


@pytest.mark.parametrize("code", ["-9.9E+37", "+7999", "9999.9", "-127", "-9999"])
@pytest.mark.parametrize("heading", ["Temp (°C)", "RH (%)", "Mass (g)"])
def test_one_failure_code_is_a_missing_reading(read, heading, code):
    frame = read(f"time_h,{heading}\n0,21\n1,{code}\n2,20\n")
    assert list(frame.iloc[:, 1].isna()) == [False, True, False]
    assert log_warned(frame, "failure code on line 3")


def test_a_reading_that_only_looks_like_a_code_stays(read):
    frame = read("t_s,Mass (g)\n0,1010\n60,999\n9999,800\n")
    assert_allclose(frame, [[0, 1.01], [1 / 60, 0.999], [9999 / 3600, 0.8]])


def test_a_wet_sensor_is_clipped(read):
    frame = read("time_h,RH (%)\n0,97\n1,106\n2,\n3,90\n")
    assert_allclose(frame.relative_humidity, [0.97, 1, 0.9])
    assert log_warned(frame, "clipped")


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("field1,time_h,status\n4,0,\n3,1,\n", '"field1" .*columns={"NAME": "HEADING"}'),
        ("n,Mass (g)\n0,9\n", '"n" .*columns={"time_h": "HEADING"}'),
        ("time_h,Mass\n0,9\n", r'units={"mass_kg": "\.\.\."}'),
        ("Time,G(h),Mass (g)\nwk1 d1,100,9\nwk1 d2,300,8\n", "no column of times"),
    ],
)
def test_advice_proposes_no_column_or_unit_that_the_file_does_not_support(read, text, advice):
    with pytest.raises(InputError, match=advice):
        read(text)


@pytest.mark.parametrize("heading", ["humidity_g_kg", "Humidity (g kg-1)", "hum_gkg", "湿度比"])
def test_a_humidity_ratio_is_no_relative_humidity(read, heading):
    assert first(read(f"time_h,{heading},mass_kg\n0,9.5,5\n")) == {"mass_kg": 5}


def test_a_dew_point_is_over_water_and_a_frost_point_over_ice(read):
    # At -20 °C the vapour pressure is 125.6 Pa over water and 103.3 over ice; at 25 °C, 3170 Pa.
    for heading, pressure in {"Dew point": 125.6, "Frost point": 103.3}.items():
        frame = read(f"time_h,Temp (°C),{heading} (°C)\n0,25,-20\n")
        assert_allclose(frame.relative_humidity, pressure / 3170, rtol=0.003)


def test_a_column_of_units_in_another_language(read):
    frame = read("Zeit (h);Energie;Einheit;Kosten;Einheit\n0;500;Wh;0,2;EUR\n1;750;Wh;0,3;EUR\n")
    assert list(frame.electricity_kwh) == pytest.approx([0.5, 0.75])
