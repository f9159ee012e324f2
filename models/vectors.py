"""Kernels in explicit vectors, with a lane for each parameter set.

A Python function is run once on stand-ins for its numbers, and what it does to them is handed to
LLVM. That takes milliseconds and needs no numba, whose import is half of a short command's time.
The price is that loops and choices are written with `repeat`, `where` and `patched`.

Arithmetic is fused only by `multiply_add`, and never reordered, so a run has the same bits in any
lane and at any width.
"""

import ctypes
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from platformdirs import user_cache_path

from ..engine.arrays import Array

_DOUBLE, _INDEX, _LANE = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
_lock = threading.Lock()


def _binary(instruction: str, swapped: bool = False) -> Callable[["Lanes", "Number"], "Lanes"]:
    def operate(self: "Lanes", other: "Number") -> "Lanes":
        operands = self.value, self.code.lanes(other).value
        emit = getattr(self.code.builder, instruction)
        return Lanes(self.code, emit(*(operands[::-1] if swapped else operands)))

    return operate


def _comparison(sign: str) -> Callable[["Lanes", "Number"], "Lanes"]:
    def compare(self: "Lanes", other: "Number") -> "Lanes":
        code = self.code
        return Lanes(code, code.builder.fcmp_ordered(sign, self.value, code.lanes(other).value))

    return compare


class Lanes:
    """A number, or a truth, in each lane."""

    def __init__(self, code: "Code", value: Any) -> None:
        self.code, self.value = code, value

    __add__, __radd__ = _binary("fadd"), _binary("fadd", swapped=True)
    __sub__, __rsub__ = _binary("fsub"), _binary("fsub", swapped=True)
    __mul__, __rmul__ = _binary("fmul"), _binary("fmul", swapped=True)
    __truediv__, __rtruediv__ = _binary("fdiv"), _binary("fdiv", swapped=True)
    __gt__, __le__, __and__ = _comparison(">"), _comparison("<="), _binary("and_")

    def __neg__(self) -> "Lanes":
        return Lanes(self.code, self.code.builder.fneg(self.value))

    def __abs__(self) -> "Lanes":
        return self.code.intrinsic("fabs", self)

    def __bool__(self) -> bool:
        raise TypeError("lanes may differ, so choose with `where`.")

    def sqrt(self) -> "Lanes":
        return self.code.intrinsic("sqrt", self)

    def at_least(self, least: float) -> "Lanes":
        return where(self.code.lanes(least) > self, least, self)

    def at_most(self, most: float) -> "Lanes":
        return where(self > most, most, self)

    def patched(self, which: "Lanes", others: Callable[[], "Lanes"]) -> "Lanes":
        """With other values in those lanes. They are worked out only if there is such a lane."""
        builder = self.code.builder
        bits, usual = builder.bitcast(which.value, ir.IntType(self.code.width)), builder.block
        with builder.if_then(builder.icmp_unsigned("!=", bits, bits.type(0)), likely=False):
            mixed, rare = where(which, others(), self), builder.block
        merged = builder.phi(self.value.type)
        merged.add_incoming(self.value, usual)
        merged.add_incoming(mixed.value, rare)
        return Lanes(self.code, merged)

    def by_library(self, name: str) -> "Lanes":
        """A function of the C library, such as tanh, called lane by lane."""
        code, builder = self.code, self.code.builder
        call = code.declare(name, _DOUBLE, 1)
        each = [builder.extract_element(self.value, _LANE(lane)) for lane in range(code.width)]
        return code.gather([builder.call(call, [value]) for value in each])


Number = Lanes | float


def where(truth: Lanes, then: Number, otherwise: Number) -> Lanes:
    code = truth.code
    choices = code.lanes(then).value, code.lanes(otherwise).value
    return Lanes(code, code.builder.select(truth.value, *choices))


def multiply_add(a: Lanes, b: Number, c: Number) -> Lanes:
    """a × b + c, in one instruction where the processor has one."""
    return a.code.intrinsic("fmuladd", a, b, c)


class Ring:
    """Room for `size` vectors, a power of two. Places wrap round. Make it outside loops."""

    def __init__(self, code: "Code", size: int) -> None:
        self._code, self._last = code, _INDEX(size - 1)
        self._room = code.builder.alloca(code.vector, size)
        code.repeat(_INDEX(size), lambda place: self.put(place, 0.0))

    def put(self, place: Any, value: Number) -> None:
        self._code.builder.store(self._code.lanes(value).value, self._address(place))

    def get(self, place: Any, back: Any = None) -> Lanes:
        builder = self._code.builder
        place = place if back is None else builder.sub(place, back)
        return Lanes(self._code, builder.load(self._address(place)))

    def _address(self, place: Any) -> Any:
        return self._code.builder.gep(self._room, [self._code.builder.and_(place, self._last)])


class Code:
    """A function being written. It is given the number of lanes in use, then arrays, then counts.

    Spare lanes repeat the last one in use.
    """

    def __init__(self, width: int, arrays: int, counts: int) -> None:
        self.width, self.vector = width, ir.VectorType(_DOUBLE, width)
        self.module = ir.Module()
        types = [_INDEX] + [_DOUBLE.as_pointer()] * arrays + [_INDEX] * counts
        function = ir.Function(self.module, ir.FunctionType(ir.VoidType(), types), "kernel")
        self.builder = ir.IRBuilder(function.append_basic_block())
        self._used, *self.arguments = function.args
        self._own = [self.before(_INDEX(lane), self._used) for lane in range(width)]

    def lanes(self, number: Number) -> Lanes:
        if isinstance(number, Lanes):
            return number
        return Lanes(self, ir.Constant(self.vector, [_DOUBLE(float(number))] * self.width))

    def counted(self, index: Any) -> Lanes:
        return self._spread(self.builder.sitofp(index, _DOUBLE))

    def shared(self, array: Any, index: Any) -> Lanes:
        """One element, in every lane."""
        return self._spread(self.builder.load(self.builder.gep(array, [index])))

    def row(self, array: Any, index: Any) -> Lanes:
        """Of an array with a column for each lane."""
        builder = self.builder
        index = _INDEX(index) if isinstance(index, int) else index
        first = builder.gep(array, [builder.mul(index, self._used)])
        return self.gather([builder.load(builder.gep(first, [lane])) for lane in self._own])

    def columns(self, array: Any, length: Any) -> Callable[[Any, Lanes], None]:
        """What writes a column of an array that has a row of that length for each lane."""
        builder = self.builder
        rows = [builder.gep(array, [builder.mul(lane, length)]) for lane in self._own]

        def write(index: Any, values: Lanes) -> None:
            for lane, row in enumerate(rows):
                value = builder.extract_element(values.value, _LANE(lane))
                builder.store(value, builder.gep(row, [index]))

        return write

    def repeat(
        self, end: Any, step: Callable[..., Any], *state: Number, first: Any = None
    ) -> list[Lanes]:
        """`state = step(index, *state)` from the first index, or 0, to the end; once at least."""
        builder, before = self.builder, self.builder.block
        builder.branch(body := builder.append_basic_block())
        builder.position_at_end(body)
        index, *carried = (builder.phi(kind) for kind in [_INDEX] + [self.vector] * len(state))
        after = list(step(index, *(Lanes(self, each) for each in carried)) or ())
        following = builder.add(index, _INDEX(1))
        firsts = [first or _INDEX(0), *(self.lanes(each).value for each in state)]
        nexts = [following, *(each.value for each in after)]
        for variable, initial, later in zip([index, *carried], firsts, nexts, strict=True):
            variable.add_incoming(initial, before)
            variable.add_incoming(later, builder.block)
        beyond = builder.append_basic_block()
        builder.cbranch(builder.icmp_signed("<", following, end), body, beyond)
        builder.position_at_end(beyond)
        return after

    def blocks(self, count: Any, size: int) -> Any:
        """How many blocks of that size hold so many indices."""
        return self.builder.udiv(self.builder.add(count, _INDEX(size - 1)), _INDEX(size))

    def block(self, number: Any, size: int) -> list[Any]:
        first = self.builder.mul(number, _INDEX(size))
        return [self.builder.add(first, _INDEX(place)) for place in range(size)]

    def before(self, index: Any, count: Any) -> Any:
        """The index, or the last one if it is past that."""
        last = self.builder.sub(count, _INDEX(1))
        return self.builder.select(self.builder.icmp_signed("<", index, last), index, last)

    def gather(self, values: Sequence[Any]) -> Lanes:
        vector = ir.Constant(self.vector, ir.Undefined)
        for lane, value in enumerate(values):
            vector = self.builder.insert_element(vector, value, _LANE(lane))
        return Lanes(self, vector)

    def intrinsic(self, name: str, *operands: Number) -> Lanes:
        call = self.declare(f"llvm.{name}.v{self.width}f64", self.vector, len(operands))
        return Lanes(self, self.builder.call(call, [self.lanes(each).value for each in operands]))

    def declare(self, name: str, kind: Any, arity: int) -> Any:
        known = self.module.globals.get(name)
        return known or ir.Function(self.module, ir.FunctionType(kind, [kind] * arity), name)

    def _spread(self, value: Any) -> Lanes:
        first, everywhere = self.gather([value]).value, ir.VectorType(_LANE, self.width)(None)
        return Lanes(self, self.builder.shuffle_vector(first, first, everywhere))


class Kernel:
    """Compiles `write(code, *arrays, *counts, **choices)`. A call lets other threads run.

    The machine code is kept in the user's cache, under a digest of all that it depends on. So
    `write` may use nothing from other files than its own and this one.
    """

    def __init__(
        self, write: Callable[..., None], width: int, arrays: int, counts: int, **choices: bool
    ) -> None:
        def source() -> str:
            code = Code(width, arrays, counts)
            write(code, *code.arguments, **choices)
            code.builder.ret_void()
            return str(code.module)

        files = [Path(name).read_bytes() for name in (__file__, write.__code__.co_filename)]
        with _lock:  # the engine holds the code
            self._engine = _loaded(source, repr((files, write.__name__, width, choices)))
        types = [ctypes.c_int64] + [ctypes.c_void_p] * arrays + [ctypes.c_int64] * counts
        self._call = ctypes.CFUNCTYPE(None, *types)(self._engine.get_function_address("kernel"))

    def __call__(self, lanes: int, arrays: Sequence[Array], *counts: int) -> None:
        """Nothing checks their lengths."""
        assert all(array.flags.c_contiguous and array.dtype == float for array in arrays)
        self._call(lanes, *[array.ctypes.data for array in arrays], *counts)


def _loaded(source: Callable[[], str], origin: str) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    system, processor = llvm.get_process_triple(), (llvm.get_host_cpu_name(), _features())
    machine = llvm.Target.from_triple(system).create_target_machine(*processor, opt=1, jit=True)
    name = sha256(f"{llvm.llvm_version_info}{system}{processor}{origin}".encode()).hexdigest()
    file, context = user_cache_path("thalweg") / f"{name[:32]}.kernel", llvm.create_context()
    if (machine_code := _kept(file)) is None:
        _keep(file, machine_code := machine.emit_object(llvm.parse_assembly(source(), context)))
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly("", context), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(machine_code))
    engine.finalize_object()
    return engine


def _keep(file: Path, machine_code: bytes) -> None:
    with suppress(OSError):  # with no folder to write to, it is compiled in each process
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(sha256(machine_code).digest() + machine_code)


def _kept(file: Path) -> bytes | None:
    """None also if it is damaged, or still being written."""
    with suppress(OSError):
        content = file.read_bytes()
        if content[:32] == sha256(content[32:]).digest():
            return content[32:]
    return None


def _features() -> str:
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # not every system tells
        return ""
