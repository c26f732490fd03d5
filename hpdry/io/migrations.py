"""Brings the case in a result that an earlier release saved up to date."""

from hpdry.io.toml_tables import Table

# A saved case has its defaults written out. These, as 0.2 wrote them, give way to the present ones.
_FORMER_DEFAULTS: Table = {
    "numerics": {"layers": 16, "shells": 6},
    "load": {"velocity_heads": 0},
    "heat_pump": {
        "source": {"power": "0 W"},
        "compressor": {
            "part_speed_loss": 0,
            "envelope": {
                "min_evaporating": "263.15 K",
                "max_evaporating": "288.15 K",
                "min_condensing": "298.15 K",
                "max_condensing": "338.15 K",
                "min_lift": "20 K",
            },
        },
    },
}


def migrate(case: Table, writer: str) -> None:
    """Updates in place a case that was saved by the version `writer` of hpdry."""
    if not writer.startswith(("0.1.", "0.2.")):
        return
    pump = case.get("heat_pump", {})
    # hpdry 0.1 had no refrigerant side, and its results and fitted UAs hold only without one.
    for coil in (pump.get(name, {}) for name in ("evaporator", "condenser")):
        if "ua" in coil and "design" not in pump:
            coil.setdefault("refrigerant_share", 0)
    # A map that stated no superheat or subcooling was taken to be rated at the heat pump's.
    compressor = pump.get("compressor", {})
    if compressor.get("model") in ("ten-term", "nine-term"):
        for name in pump.keys() & {"superheat", "subcooling"}:
            compressor.setdefault(f"rated_{name}", pump[name])
    _drop_defaults(case, _FORMER_DEFAULTS)


def _drop_defaults(table: Table, defaults: Table) -> None:
    for name in table.keys() & defaults.keys():
        if isinstance(defaults[name], dict):
            _drop_defaults(table[name], defaults[name])
        elif table[name] == defaults[name]:
            del table[name]
