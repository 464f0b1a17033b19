"""Linked PTX as C that runs a launch's threads one after another, and counts what they execute.

Every register is a uint64 of raw bits. An instruction that is not known here raises, by name.

An instruction such as `mul.lo.s32 %r1, %r2, 4` has a name, modifiers, and operands of which the
first is its target. Its last modifier is its `kind`: the type of its operands.
"""

import re

_PRELUDE = """
#include <math.h>
#include <stdint.h>
#define INLINE static inline __attribute__((always_inline))
typedef union { uint64_t bits; double f64; float f32; } cell;
INLINE double as_f64(uint64_t bits) { return (cell){bits}.f64; }
INLINE float as_f32(uint64_t bits) { return (cell){bits}.f32; }
INLINE uint64_t from_f64(double value) { return (cell){.f64 = value}.bits; }
INLINE uint64_t from_f32(float value) { return (uint32_t)(cell){.f32 = value}.bits; }
__thread uint64_t executed, executed_fp64;
"""
_LAUNCH = """
void launch(void **arguments, unsigned blocks, unsigned threads, uint64_t *counts) {
    executed = executed_fp64 = 0;
    for (unsigned block = 0; block < blocks; block++)
        for (unsigned thread = 0; thread < threads; thread++)
            kernel(arguments, thread, threads, block);
    counts[0] = executed, counts[1] = executed_fp64;
}
"""
_SPECIAL = {"%tid.x": "thread", "%ntid.x": "threads", "%ctaid.x": "block"}
_OPERATORS = {"add": "+", "sub": "-", "mul": "*", "and": "&", "or": "|", "xor": "^"}
_ORDERS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_ORDERS |= {"lo": "<", "ls": "<=", "hi": ">", "hs": ">="}
_ROUNDINGS = {"rzi": "trunc", "rni": "rint", "rmi": "floor", "rpi": "ceil"}
_MOVES = ("ld", "st", "mov", "selp")  # which do no arithmetic, whatever their kind
_C_TYPES = {"f64": "double", "f32": "float", "pred": "_Bool"}
_HEAD = "static void kernel(void **arguments, unsigned thread, unsigned threads, unsigned block)"


def _is_float(kind):
    return kind.startswith("f")


def _c_type(kind):
    if kind[0] in "fp":
        return _C_TYPES[kind]
    bits = kind[1:]
    return f"int{bits}_t" if kind.startswith("s") else f"uint{bits}_t"


def _variable(register):
    return "r_" + register.lstrip("%")


def _read(operand, kind):
    """Return the C expression of a constant or a register."""
    if operand.startswith("!"):
        return f"!{_read(operand[1:], kind)}"
    if re.match("0[df]", operand):  # the bits of a float, in hexadecimal
        bits = f"0x{operand[2:]}ull"
    elif re.match(r"-?\d", operand):
        bits = f"(uint64_t){operand.rstrip('U')}ull"
    elif operand in _SPECIAL:
        bits = _SPECIAL[operand]
    else:
        bits = _variable(operand)
    if _is_float(kind):
        return f"as_{kind}({bits})"
    return f"(({_c_type(kind)}){bits})"


def _write(register, kind, value):
    """Return the C statement that puts a value in a register."""
    if _is_float(kind):
        return f"{_variable(register)} = from_{kind}({value});"
    return f"{_variable(register)} = ({_c_type(kind)})({value});"


def _memory(address, kind):
    """Return what an address such as [%rd1+8] refers to, in C."""
    base, _, offset = address.strip("[]").partition("+")
    parameter = re.search(r"_param_(\d+)$", base)
    if parameter:
        return f"*({_c_type(kind)} *)arguments[{parameter[1]}]"
    return f"*({_c_type(kind)} *)({_read(base, 'u64')} + ({offset or 0}))"


def _comparison(test, a, b):
    unordered = f"({a} != {a} || {b} != {b})"
    if test == "nan":
        return unordered
    if test == "num":
        return f"!{unordered}"
    ordered = f"(!{unordered} && {a} {_ORDERS[test[:2]]} {b})"
    if test.endswith("u"):  # such as "ltu", which also holds for NaN
        return f"({unordered} || {ordered})"
    return ordered


def _value(name, modifiers, kind, operands):
    """Return the C expression of an arithmetic instruction."""
    is_float = _is_float(kind)
    bits = 1 if kind == "pred" else int(kind[1:])
    suffix = "f" if kind == "f32" else ""
    values = [_read(operand, kind) for operand in operands]
    a, b, c = [*values, None, None, None][:3]
    # Unsigned arithmetic wraps in C as all does in PTX.
    wrapping_kind = kind if is_float or kind == "pred" else f"u{bits}"
    wrapping = [_read(operand, wrapping_kind) for operand in operands]
    match name:
        case "mov" | "cvta":
            return a
        case "mul" if "hi" in modifiers:
            return f"(__int128){a} * (__int128){b} >> {bits}"
        case _ if name in _OPERATORS:
            return f" {_OPERATORS[name]} ".join(wrapping)
        case "mad" if "lo" in modifiers:
            return "{} * {} + {}".format(*wrapping)
        case "fma":
            return f"fma{suffix}({a}, {b}, {c})"
        case "div":
            return f"{a} / {b}"
        case "rem":
            return f"{a} % {b}"
        case "rcp":
            return f"1 / {a}"
        case "sqrt":
            return f"sqrt{suffix}({a})"
        case "neg":
            return f"-{wrapping[0]}"
        case "not":
            return f"!{a}" if kind == "pred" else f"~{a}"
        case "abs":
            return f"fabs{suffix}({a})" if is_float else f"{a} < 0 ? -{a} : {a}"
        case "min" | "max" if is_float:
            return f"f{name}{suffix}({a}, {b})"
        case "min":
            return f"{a} < {b} ? {a} : {b}"
        case "max":
            return f"{a} > {b} ? {a} : {b}"
        case "shl":  # unlike C, PTX defines a shift by the whole width or more
            places = _read(operands[1], "u32")
            return f"{places} >= {bits} ? 0 : {a} << {places}"
        case "shr":
            places = _read(operands[1], "u32")
            return f"{places} >= {bits} ? -({a} < 0) : {a} >> {places}"
        case "selp":
            return f"{_read(operands[2], 'pred')} ? {a} : {b}"
        case "bfe" if kind[0] == "u":  # extract c bits from bit b on
            return f"{a} >> {b} & ((1ull << {c}) - 1)"
        case "bfi":  # insert bits of a into b, from bit c on
            mask = f"(((1ull << {_read(operands[3], 'u32')}) - 1) << {c})"
            return f"({b} & ~{mask}) | ({a} << {c} & {mask})"
    raise NotImplementedError(f"PTX instruction {'.'.join([name, *modifiers])}")


def _halves(operands):
    """Return the registers in an operand such as {%r1, %r2}, if there is one."""
    for operand in operands:
        if operand.startswith("{"):
            return [half.strip() for half in operand[1:-1].split(",")]
    return []


def _statement(opcode, operands):
    """Return the C statement of an instruction."""
    name, *modifiers = opcode.split(".")
    if name == "ret":
        return "return;"
    target, *sources = operands
    if name == "bra":
        return f"goto {target.lstrip('$')};"
    kind = modifiers[-1]
    halves = _halves(operands)
    match name:
        case "ld" if not halves:
            return _write(target, kind, _memory(sources[0], kind))
        case "st" if not halves:
            return f"{_memory(target, kind)} = {_read(sources[0], kind)};"
        case "atom" | "red" if "add" in modifiers:
            return f"{_memory(operands[-2], kind)} += {_read(operands[-1], kind)};"
        case "mov" if target.startswith("{"):
            low, high = halves
            write_low = _write(low, "u32", "whole")
            write_high = _write(high, "u32", "whole >> 32")
            return f"{{ uint64_t whole = {_read(sources[0], 'u64')}; {write_low} {write_high} }}"
        case "mov" if halves:
            low, high = (_read(half, "u32") for half in halves)
            return _write(target, "u64", f"(uint64_t){high} << 32 | {low}")
        case "cvt" if "sat" not in modifiers:
            rounding = _ROUNDINGS.get(modifiers[0], "")
            return _write(target, modifiers[-2], f"{rounding}({_read(sources[0], kind)})")
        case "mul" | "mad" if "wide" in modifiers:
            wide = f"{kind[0]}{2 * int(kind[1:])}"
            value = f"({_c_type(wide)}){_read(sources[0], kind)} * {_read(sources[1], kind)}"
            if name == "mad":
                value += f" + {_read(sources[2], wide)}"
            return _write(target, wide, value)
        case "setp" if len(modifiers) == 2:
            a, b = (_read(source, kind) for source in sources)
            return _write(target, "pred", _comparison(modifiers[0], a, b))
    return _write(target, kind, _value(name, modifiers, kind, sources))


def _instructions(ptx):
    """Yield the guard, opcode and operands of each instruction. A label comes as its opcode."""
    ptx = re.sub(r"//.*", "", ptx.replace("\0", ""))
    assert ".func" not in ptx, "a kernel calls a function, whose result would go through memory"
    start = ptx.index("{", ptx.index(".entry")) + 1
    body = ptx[start : ptx.rindex("}")]
    body = re.sub(r"(?m)^\s*[{}]|[{}]\s*$", "", body)  # scopes, which only hide temporaries
    body = re.sub(r"(\$\w+):", r"\1:;", body)  # so that a label ends as a statement does
    for text in [*body.split(";"), "$end:"]:
        parts = re.fullmatch(r"\s*(?:@(\S+)\s+)?(\S*)\s*(.*?)\s*", text, re.DOTALL)
        guard, opcode, rest = parts.groups()
        if opcode and not opcode.startswith("."):  # which would be a declaration
            operands = re.findall(r"\{[^}]*\}|[^,\s][^,]*", rest)
            yield guard, opcode, [operand.strip() for operand in operands]


def to_c(ptx):
    """Return C source that exports launch(arguments, blocks, threads, counts)."""
    lines = []
    # The instructions since the last label or branch, which are counted together.
    uncounted = 0
    uncounted_fp64 = 0
    for guard, opcode, operands in _instructions(ptx):
        is_label = opcode.endswith(":")
        if not is_label:
            uncounted += 1
            if "f64" in opcode and not opcode.startswith(_MOVES):
                uncounted_fp64 += 1
        if is_label or opcode.startswith(("bra", "ret")):
            lines.append(f"executed += {uncounted}, executed_fp64 += {uncounted_fp64};")
            uncounted = 0
            uncounted_fp64 = 0
        if is_label:
            lines.append(f"{opcode.lstrip('$')};")
        else:
            condition = _read(guard, "pred") if guard else "1"
            lines.append(f"if ({condition}) {_statement(opcode, operands)}")
    code = "\n".join(lines)
    registers = ", ".join(sorted(set(re.findall(r"\br_\w+", code))))
    return f"{_PRELUDE}\n{_HEAD} {{\nuint64_t {registers};\n{code}\n}}\n{_LAUNCH}"
