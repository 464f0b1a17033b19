"""Linked PTX as C that runs a launch's threads one after another, and counts what they execute.

Every register is a uint64 of raw bits. An instruction that is not known here raises, by name.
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
_MOVES = ("ld", "st", "mov", "selp")


def _c_type(kind):
    if kind[0] in "fp":
        return {"f64": "double", "f32": "float", "pred": "_Bool"}[kind]
    return f"{'u' * (kind[0] != 's')}int{kind[1:]}_t"


def _read(operand, kind):
    if operand.startswith("!"):
        return f"!{_read(operand[1:], kind)}"
    if re.match("0[df]", operand):
        bits = f"0x{operand[2:]}ull"
    elif re.match(r"-?\d", operand):
        bits = f"(uint64_t){operand.rstrip('U')}ull"
    else:
        bits = _SPECIAL.get(operand) or "r_" + operand.lstrip("%")
    return f"as_{kind}({bits})" if kind[0] == "f" else f"(({_c_type(kind)}){bits})"


def _write(register, kind, value):
    bits = f"from_{kind}({value})" if kind[0] == "f" else f"({_c_type(kind)})({value})"
    return f"r_{register.lstrip('%')} = {bits};"


def _memory(address, kind):
    base, _, offset = address.strip("[]").partition("+")
    if parameter := re.search(r"_param_(\d+)$", base):
        return f"*({_c_type(kind)} *)arguments[{parameter[1]}]"
    return f"*({_c_type(kind)} *)({_read(base, 'u64')} + ({offset or 0}))"


def _comparison(test, a, b):
    unordered = f"({a} != {a} || {b} != {b})"
    if test in ("nan", "num"):
        return "!" * (test == "num") + unordered
    ordered = f"(!{unordered} && {a} {_ORDERS[test[:2]]} {b})"
    return f"({unordered} || {ordered})" if len(test) == 3 else ordered


def _value(name, modifiers, kind, operands):
    """Return the C expression of an arithmetic instruction."""
    is_float, bits = kind[0] == "f", int(re.sub(r"\D", "", kind) or 1)
    a, b, c = [*(_read(one, kind) for one in operands), None, None, None][:3]
    # Unsigned arithmetic wraps in C as all does in PTX.
    wrapping = [_read(one, kind if kind[0] in "fp" else f"u{bits}") for one in operands]
    suffix = "f" * (kind == "f32")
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
        case "div" | "rem":
            return f"{a} {'/' if name == 'div' else '%'} {b}"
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
        case "min" | "max":
            return f"{a} {'<' if name == 'min' else '>'} {b} ? {a} : {b}"
        case "shl" | "shr":
            by, sign = _read(operands[1], "u32"), f"-({a} < 0)" if name == "shr" else 0
            return f"{by} >= {bits} ? {sign} : {a} {'<<' if name == 'shl' else '>>'} {by}"
        case "selp":
            return f"{_read(operands[2], 'pred')} ? {a} : {b}"
        case "bfe" if kind[0] == "u":
            return f"{a} >> {b} & ((1ull << {c}) - 1)"
        case "bfi":
            mask = f"(((1ull << {_read(operands[3], 'u32')}) - 1) << {c})"
            return f"({b} & ~{mask}) | ({a} << {c} & {mask})"
    raise NotImplementedError(f"PTX instruction {'.'.join([name, *modifiers])}")


def _statement(opcode, operands):
    name, *modifiers = opcode.split(".")
    kind, (target, *sources) = modifiers[-1] if modifiers else None, operands or [None]
    halves = [half.strip() for one in operands if one[0] == "{" for half in one[1:-1].split(",")]
    match name:
        case "ret":
            return "return;"
        case "bra":
            return f"goto {target.lstrip('$')};"
        case "ld" if not halves:
            return _write(target, kind, _memory(sources[0], kind))
        case "st" if not halves:
            return f"{_memory(target, kind)} = {_read(sources[0], kind)};"
        case "atom" | "red" if "add" in modifiers:
            return f"{_memory(operands[-2], kind)} += {_read(operands[-1], kind)};"
        case "mov" if halves and target[0] == "{":
            whole = _read(sources[0], "u64")
            parts = zip(halves, ("whole", "whole >> 32"), strict=True)
            return (
                f"{{ uint64_t whole = {whole}; {' '.join(_write(r, 'u32', v) for r, v in parts)} }}"
            )
        case "mov" if halves:
            low, high = (_read(half, "u32") for half in halves)
            return _write(target, "u64", f"(uint64_t){high} << 32 | {low}")
        case "cvt" if "sat" not in modifiers:
            rounding = _ROUNDINGS.get(modifiers[0], "")
            return _write(target, modifiers[-2], f"{rounding}({_read(sources[0], kind)})")
        case "mul" | "mad" if "wide" in modifiers:
            wide = f"{kind[0]}{2 * int(kind[1:])}"
            product = f"({_c_type(wide)}){_read(sources[0], kind)} * {_read(sources[1], kind)}"
            return _write(
                target, wide, " + ".join([product, *(_read(one, wide) for one in sources[2:])])
            )
        case "setp" if len(modifiers) == 2:
            return _write(
                target, "pred", _comparison(modifiers[0], *(_read(one, kind) for one in sources))
            )
    return _write(target, kind, _value(name, modifiers, kind, sources))


def to_c(ptx):
    """Return C source that exports launch(arguments, blocks, threads, counts)."""
    ptx = re.sub(r"//.*", "", ptx.replace("\0", ""))
    assert ".func" not in ptx, "a kernel calls a function, whose result would go through memory"
    body = ptx[ptx.index("{", ptx.index(".entry")) + 1 : ptx.rindex("}")]
    body = re.sub(r"(?m)^\s*[{}]|[{}]\s*$", "", body)  # scopes, which only hide temporaries
    lines, run, run_fp64 = [], 0, 0
    for text in [*re.sub(r"(\$\w+):", r"\1:;", body).split(";"), "$end:"]:
        guard, opcode, rest = re.fullmatch(
            r"\s*(?:@(\S+)\s+)?(\S*)\s*(.*?)\s*", text, re.DOTALL
        ).groups()
        if not opcode or opcode[0] == ".":
            continue
        if not opcode.endswith(":"):
            run, run_fp64 = run + 1, run_fp64 + ("f64" in opcode and not opcode.startswith(_MOVES))
        if opcode.endswith(":") or opcode.startswith(("bra", "ret")):  # a straight run ends
            lines.append(f"executed += {run}, executed_fp64 += {run_fp64};")
            run = run_fp64 = 0
        if opcode.endswith(":"):
            lines.append(f"{opcode.lstrip('$')};")
            continue
        operands = [one.strip() for one in re.findall(r"\{[^}]*\}|[^,\s][^,]*", rest)]
        lines.append(f"if ({_read(guard, 'pred') if guard else 1}) {_statement(opcode, operands)}")
    code = "\n".join(lines)
    registers = ", ".join(sorted(set(re.findall(r"\br_\w+", code))))
    head = "static void kernel(void **arguments, unsigned thread, unsigned threads, unsigned block)"
    return f"{_PRELUDE}\n{head} {{\nuint64_t {registers};\n{code}\n}}\n{_LAUNCH}"
