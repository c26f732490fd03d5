"""Synthetic files of data loggers."""

PLAIN = "Time (min),Temperature (°C),RH (%),Mass (g)\n0,45.5,30,1250.5\n30,46.25,25.5,1100\n"
EASYLOG = (
    "Outlet,Time,Celsius(°C),Humidity(%rh),dew point(°C),Serial Number\r\n"
    "1,28/02/2024 23:30:00,25.0,60.5,16.8,010012345\r\n"
    "2,29/02/2024 00:00:00,25.5,58.0,16.6\r\n"
)


def lascar_export(path, rows, minutes=60):
    """A synthetic EasyLog file, from (°C, % RH) rows."""
    lines = ["Box,Time,Celsius(°C),Humidity(%rh),Serial Number"]
    for i, (celsius, percent) in enumerate(rows):
        day, minute = divmod(i * minutes, 1440)
        stamp = f"{13 + day}/07/2018 {minute // 60:02}:{minute % 60:02}:00"
        lines.append(f"{i + 1},{stamp},{celsius},{percent}")
    path.write_bytes("\r\n".join(lines).encode("latin-1"))
    return path
