"""Compressors: what flow and power a cycle gets from each model."""

from hpdry.equipment.compressors.base import Compression, Compressor
from hpdry.equipment.compressors.displacement import (
    EfficiencyCompressor,
    ReciprocatingCompressor,
    SixTermCompressor,
)
from hpdry.equipment.compressors.maps import NineTermCompressor
from hpdry.equipment.compressors.nameplate import NameplateCompressor
from hpdry.equipment.compressors.ten_term import TenTermCompressor

__all__ = ["COMPRESSORS", "Compression", "Compressor", "EfficiencyCompressor"]

COMPRESSORS: dict[str, type] = {
    "efficiency": EfficiencyCompressor,
    "reciprocating": ReciprocatingCompressor,
    "six-term": SixTermCompressor,
    "nine-term": NineTermCompressor,
    "ten-term": TenTermCompressor,
    "nameplate": NameplateCompressor,
}
