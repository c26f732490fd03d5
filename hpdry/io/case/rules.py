"""Checks the rules that tie several keys together."""

from itertools import chain

from hpdry.dryer.dryer import Dryer
from hpdry.errors import InputError
from hpdry.io.case.compressor_rules import check_compressor
from hpdry.io.case.idle_keys import refuse_idle_keys
from hpdry.io.case.layout_rules import layout_rules
from hpdry.io.case.value_rules import value_rules


def check(dryer: Dryer) -> None:
    for broken, message in chain(layout_rules(dryer), value_rules(dryer)):
        if broken:
            raise InputError(message)
    check_compressor(dryer.heat_pump)
    refuse_idle_keys(dryer)
