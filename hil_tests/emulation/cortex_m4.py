"""The cycles of each instruction on a Cortex-M4F, with memory that never waits.

The counts are those of Arm's Technical Reference Manual (DDI 0439D): tables 3-1, 3-2 and 7-1, and the notes
of sections 3.3.2 and 7.2.3. Where they depend on data, the highest is taken.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

_LINE = re.compile(
    r"^[0-9a-f]+ <(?P<function>.+)>:$"
    r"|^ *(?P<address>[0-9a-f]+):\t[0-9a-f]{4} (?P<wide>[0-9a-f]{4})? *"
    r"\t(?P<name>[a-z]\w*)\S*\t?(?P<operands>[^@;\n]*)",
    re.MULTILINE,
)
_REGISTER = re.compile(r"\b(?:([sd])(\d+)(?:-[sd](\d+))?|r\d+|sb|sl|fp|ip|sp|lr|pc)\b")
_CONDITIONS = "eq|ne|cs|cc|mi|pl|vs|vc|hi|ls|ge|lt|gt|le"

_LOAD = re.compile(r"ldr(ex)?s?[bh]?t?|strex[bh]?")
_STORE = re.compile(r"str[bh]?t?")
_MULTIPLE = re.compile(r"v?(ldm|stm)(ia|db)?|v?push|v?pop|ldrd|strd|vldr|vstr")  # a cycle, and one a word
_READS_MEMORY = re.compile(r"v?ld.*|tb[bh]")
_DIRECT_BRANCH = re.compile(rf"b({_CONDITIONS})?|bl|cbn?z")
_WRITES_NO_REGISTER = re.compile(r"cmp|cmn|tst|teq|it[te]*|nop|msr|bl?x")
_TWO_RESULTS = re.compile(r"[su]mull|[su]ml[as]l\w*|umaal")
_MULTIPLY_ADD = re.compile(r"vn?ml[as]|vfn?m[as]")
_FLOAT_ARITHMETIC = re.compile(rf"vadd|vsub|vn?mul|vdiv|vsqrt|vcvt[rbt]?|{_MULTIPLY_ADD.pattern}")
_SLOW = {"sdiv": 12, "udiv": 12, "vdiv": 14, "vsqrt": 14, "tbb": 3, "tbh": 3}
_SLOW |= dict.fromkeys(("mrs", "msr", "cpsid", "cpsie"), 2)


class Role(IntEnum):
    PLAIN = 0
    LOADS = 1  # from what may be flash
    TIMER_ENTRY = 2
    TIMER = 3  # the rest of the function that reads it, which is not counted


class Cost(NamedTuple):
    """In cycles."""

    in_sequence: int  # after the instruction before it
    as_target: int  # after a branch
    refill: int  # of the pipeline, if it branches
    role: Role


@dataclass(frozen=True)
class _Instruction:
    address: int
    wide: bool
    name: str  # without the condition of an IT block, the width or the type
    operands: str

    @property
    def registers(self) -> list[str]:
        return _registers(self.operands)

    @property
    def addressing(self) -> list[str]:
        """The registers from which it computes an address."""
        if self.name.endswith(("push", "pop")):
            return ["sp"]
        if "{" in self.operands:
            return self.registers[:1]
        return _registers(self.operands.partition("[")[2])

    @property
    def moved(self) -> list[str]:
        """The registers that it loads or stores."""
        return _registers(self.operands.partition("{")[2] or self.operands.partition("[")[0])

    @property
    def computed(self) -> list[str]:
        """The core's registers that take the result of data processing."""
        if self.addressing or self.name[0] == "v" or _WRITES_NO_REGISTER.fullmatch(self.name):
            return []
        return [] if self.refill else self.registers[: 2 if _TWO_RESULTS.fullmatch(self.name) else 1]

    @property
    def refill(self) -> int:
        """The manual's P, which runs from 1 to 3 as the target is known early or late."""
        if _DIRECT_BRANCH.fullmatch(self.name):
            return 1
        if self.name in ("tbb", "tbh") or (self.name == "ldr" and self.moved == ["pc"]):
            return 3
        return 2 if self.name in ("bx", "blx") or re.search(r"^pc,|pc\}", self.operands) else 0


def costs(disassembly: str, timer: str = "board_ticks") -> dict[int, Cost]:
    """By address, from the output of `objdump -d`. `timer` is the function that reads the timer."""
    found, before, function_before = {}, None, None
    for function, each in _instructions(disassembly):
        role = (
            Role.LOADS if _READS_MEMORY.fullmatch(each.name) and "sp" not in each.addressing else Role.PLAIN
        )
        if function == timer:
            role = Role.TIMER if function_before == timer else Role.TIMER_ENTRY
        alone, two_fetches = _cycles(each), each.wide and each.address % 4 == 2
        in_sequence = alone + (_pairing(before, each) if before else 0)
        found[each.address] = Cost(in_sequence, alone + two_fetches, each.refill, role)
        before, function_before = each, function
    return found


def _instructions(disassembly: str) -> Iterator[tuple[str, _Instruction]]:
    function, conditional = "", 0
    for line in _LINE.finditer(disassembly):
        if line["function"]:
            function, conditional = line["function"], 0
            continue
        name = line["name"][:-2] if conditional else line["name"]
        conditional = len(name) - 1 if re.fullmatch(r"it[te]*", name) else max(conditional - 1, 0)
        operands = line["operands"].partition("<")[0].strip()
        yield function, _Instruction(int(line["address"], 16), bool(line["wide"]), name, operands)


def _registers(text: str) -> list[str]:
    """A range is spelt out, and a double register counts as its two singles."""
    found = []
    for match in _REGISTER.finditer(text):
        if match[1]:
            words = 2 if match[1] == "d" else 1
            found += [f"s{i}" for i in range(words * int(match[2]), words * (int(match[3] or match[2]) + 1))]
        else:
            found.append(match[0])
    return found


def _cycles(each: _Instruction) -> int:
    if _MULTIPLE.fullmatch(each.name):
        # objdump leaves out the second register of some pairs.
        return 3 if each.name in ("ldrd", "strd") else 1 + len(each.moved)
    if _LOAD.fullmatch(each.name):
        return 2
    if _STORE.fullmatch(each.name):
        return len(each.addressing)  # 1 with an immediate offset, and 2 with a register
    if each.name == "vmov":
        return 1 if all(name[0] == "s" and name[1].isdigit() for name in each.registers) else 2
    return 3 if _MULTIPLY_ADD.fullmatch(each.name) else _SLOW.get(each.name, 1)


def _pairing(before: _Instruction, each: _Instruction) -> int:
    """The cycles that an instruction gains or loses by following another."""
    if re.fullmatch(r"it[te]*", each.name):
        return 0 if before.wide else -1  # it folds onto a 16-bit one
    if _FLOAT_ARITHMETIC.fullmatch(before.name):
        # A multiply-add needs its addend a cycle later than its factors.
        reads_all = each.name in ("vcmp", "vcmpe", "vstr", "vpush") or each.name.startswith("vstm")
        read = [] if _READS_MEMORY.fullmatch(each.name) else each.registers[0 if reads_all else 1 :]
        return int(before.registers[0] in read)
    if _LOAD.fullmatch(before.name) and (_LOAD.fullmatch(each.name) or _STORE.fullmatch(each.name)):
        pipelined = _cycles(each) == 2 and before.moved[0] not in each.addressing and not each.refill
        return -int(pipelined)
    return int(any(name in each.addressing for name in before.computed))
