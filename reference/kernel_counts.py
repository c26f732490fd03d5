"""Counts what one turn of each time loop launches, from the text of a compiled XLA program."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

_COMPUTATION = re.compile(r"^(ENTRY )?%(\S+) \(.*?\{\n(.*?)^\}", re.DOTALL | re.MULTILINE)
_INSTRUCTION = re.compile(r"\s*(?:ROOT )?%(\S+) = (\(.*?\)|\S+) ([a-z\-]+)\((.*?)\)(.*)")
_CALLED = re.compile(r"(?:body|condition|to_apply|calls|\w+_computations?)=(\{.*?\}|%[^,\s]+)")
_FREE = {"parameter", "constant", "tuple", "get-tuple-element", "bitcast", "add-dependency"}


class Counts(NamedTuple):
    launches: int = 0  # of kernels and of copies
    bytes: int = 0  # of their operands and results, each counted whole: an upper bound
    host_asks: int = 0  # branches, and inner loops of unknown length, whose bodies count once


class _Instruction(NamedTuple):
    size: int
    operation: str
    operands: list[str]
    called: list[str]
    turns: int | None  # of a loop, if the compiler knows them
    is_one_kernel: bool  # a call that a CPU runs whole


def time_loops(text: str) -> list[Counts]:
    """For one turn of each outermost loop whose length depends on the data."""
    found = list(_COMPUTATION.finditer(text))
    program = {match[2]: dict(_instructions(match[3])) for match in found}

    def counted(names: list[str]) -> Counts:
        every = (of(each, program[name]) for name in names for each in program[name].values())
        return Counts(*map(sum, zip(*every, strict=True)))

    def of(one: _Instruction, beside: dict[str, _Instruction]) -> Counts:
        if one.operation in ("while", "conditional", "call"):
            launches, size, asks = (count * (one.turns or 1) for count in counted(one.called))
            return Counts(launches, size, asks + (one.operation != "call" and one.turns is None))
        if one.operation in _FREE or one.operation.endswith("-done"):
            return Counts()
        return Counts(1, one.size + sum(beside[name].size for name in one.operands))

    def loops(name: str) -> Iterator[Counts]:
        for one in program[name].values():
            if one.operation == "while" and one.turns is None:
                yield counted(one.called)
            elif one.operation in ("while", "call"):
                yield from (counts for called in one.called for counts in loops(called))

    return list(loops(next(match[2] for match in found if match[1])))


def launches_in_loops(text: str) -> int:
    """How many different kernels a CPU's program launches from within any loop."""
    found = list(_COMPUTATION.finditer(text))
    program = {match[2]: dict(_instructions(match[3])) for match in found}

    def launches(one: _Instruction, in_a_loop: bool) -> int:
        if one.is_one_kernel or one.operation not in ("while", "conditional", "call"):
            return in_a_loop and one.operation == "fusion"
        inner = (each for name in one.called for each in program[name].values())
        return sum(launches(each, in_a_loop or one.operation == "while") for each in inner)

    entry = next(match[2] for match in found if match[1])
    return sum(launches(one, False) for one in program[entry].values())


def _instructions(body: str) -> Iterator[tuple[str, _Instruction]]:
    for match in filter(None, map(_INSTRUCTION.match, body.splitlines())):
        name, shape, operation, operands, attributes = match.groups()
        called = _names(" ".join(_CALLED.findall(attributes)))
        turns = re.search(r'"known_trip_count":\{"n":"(\d+)"', attributes)
        size = _size(shape)
        whole = "xla_cpu_small_call" in attributes
        yield (
            name,
            _Instruction(size, operation, _names(operands), called, turns and int(turns[1]), whole),
        )


def _names(text: str) -> list[str]:
    return re.findall(r"%([\w.\-]+)", text)


def _size(shape: str) -> int:
    arrays = re.findall(r"(?:pred|[a-z]+(\d+))\[([\d,]*)\]", shape)
    return sum(
        int(bits or 8) // 8 * math.prod(map(int, filter(None, axes.split(","))))
        for bits, axes in arrays
    )
