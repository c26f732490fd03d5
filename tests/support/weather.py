"""Synthetic weather files."""

from datetime import datetime, timedelta

from hpdry.io.weather_files import read_weather


def read_site(path, start="06-01 00:00", warnings=None, **options):
    given = {"file": str(path), "start": start, **options}
    return read_weather(given, "ambient.weather", [] if warnings is None else warnings)


def write_site(folder, form, first="2001-06-01", hours=72, changes=None, longitude=15):
    """Air at as many °C as the hour of its stamp, and sun only from 11:00 to 12:00.

    `changes` gives other readings by row, counted from 1; None leaves the row out.
    """
    epw = [f"LOCATION,Här,,,made up,1,45,{longitude},1,1000", *["COMMENTS"] * 7]
    tmy3 = [
        f'1,"Här",XX,1,45,{longitude},1000',
        "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),DNI (W/m^2),DHI (W/m^2),Dry-bulb (C),"
        "RHum (%),Pressure (mbar)",
    ]
    for row in range(1, hours + 1):
        if (change := (changes or {}).get(row, {})) is None:
            continue
        date = datetime.fromisoformat(first) + timedelta(hours=row - 1)
        hour = date.hour + 1
        lit = hour == 12
        usual = {"t": hour, "rh": 50, "p": 90000, "g": 830 * lit, "b": 800 * lit, "d": 100 * lit}
        t, rh, p, g, b, d = (usual | change).values()
        stamp = f"{date.year},{date.month},{date.day},{hour},60"
        epw.append(f"{stamp},?,{t},0,{rh},{p},0,0,0,{g},{b},{d}" + ",0" * 19)
        tmy3.append(f"{date:%m/%d/%Y},{hour:02}:00,{g},{b},{d},{t},{rh},{p / 100}")
    path = folder / "site.txt"  # the name does not tell the format
    path.write_text("\n".join(epw if form == "epw" else tmy3), encoding="utf-8")
    return path
