"""`hpdry cycle` and `hpdry capillary`."""

from typing import Annotated

from typer import Option

import hpdry
from hpdry.cli.common import AsJson, show
from hpdry.report.terminal import columns

_Refrigerant = Annotated[str, Option(help="A CoolProp fluid or blend, such as R290.")]
_Evaporating = Annotated[str, Option(help='Dew temperature, such as "10 degC".')]
_Condensing = Annotated[str, Option(help='Dew temperature, such as "55 degC".')]
_Subcooling = Annotated[str, Option(help='Below the bubble point, such as "3 K".')]


def cycle(
    refrigerant: _Refrigerant,
    evaporating: _Evaporating,
    condensing: _Condensing,
    superheat: Annotated[str, Option(help='Above the dew point, such as "5 K".')],
    subcooling: _Subcooling,
    isentropic_efficiency: Annotated[str, Option(help="Of the compressor, such as 0.7.")],
    as_json: AsJson = False,
) -> None:
    """Compute one vapour compression cycle."""
    from hpdry.report.text import cycle_text

    result = hpdry.cycle(
        refrigerant=refrigerant,
        evaporating=evaporating,
        condensing=condensing,
        superheat=superheat,
        subcooling=subcooling,
        isentropic_efficiency=isentropic_efficiency,
    )
    show(result, cycle_text(result), as_json)


def capillary(
    refrigerant: _Refrigerant,
    evaporating: _Evaporating,
    condensing: _Condensing,
    subcooling: _Subcooling,
    flow: Annotated[str, Option(help='Of refrigerant in all tubes, such as "12 g/s".')],
    diameter: Annotated[str, Option(help='The bore, such as "1.6 mm".')],
    tubes: Annotated[int, Option(help="Equal tubes in parallel.")] = 1,
    roughness: Annotated[str, Option(help="Of the wall.")] = "0.0015 mm",
    as_json: AsJson = False,
) -> None:
    """Find the length of a capillary tube."""
    tube = hpdry.capillary(
        refrigerant=refrigerant,
        flow=flow,
        diameter=diameter,
        tubes=tubes,
        roughness=roughness,
        evaporating=evaporating,
        condensing=condensing,
        subcooling=subcooling,
    )
    rows = {
        "Length of each tube": "{length_m:.3f} m, of which {liquid_length_m:.3f} m hold liquid",
        "Inlet pressure": "{condensing_pressure_pa:.0f} Pa",
        "Exit pressure": "{exit_pressure_pa:.0f} Pa" + (" (choked)" if tube["choked"] else ""),
        "Evaporating pressure": "{evaporating_pressure_pa:.0f} Pa",
        "Exit state": "quality {exit_quality:.3f}, at {exit_velocity_m_s:.1f} m/s",
    }
    table = columns(((label, text.format_map(tube)) for label, text in rows.items()), indent="  ")
    show(tube, f"{refrigerant}\n{table}", as_json)
