"""Page's k for valerian roots, from the one point that the paper's text gives.

Hossain, Gottschalk & Hassan (2013) dried a bed of 250 mm from 6.00 to 0.10 db in 89 h, in air at
34.8 °C and about 20 % RH. The exponent and the isotherm are assumed, and the air flow is what their
drying efficiency implies. One point settles one constant and tests nothing.
"""

import pandas as pd

import hpdry

MEASURED_AIR = {"temperature": "34.8 degC", "relative_humidity": "20 %"}
END = pd.DataFrame({"time_h": [89], "moisture_db": [0.10]})


def fitted() -> hpdry.Fit:
    plant = dict.fromkeys(["fan", "heat_pump", "control", "economics", "walls", "ambient"])
    case = hpdry.load("valerian", plant | {"supply": MEASURED_AIR})
    return hpdry.fit(case, END, ["product.kinetics.k"], accuracy={"moisture_db": 0.005})


def main() -> None:
    print(fitted())
