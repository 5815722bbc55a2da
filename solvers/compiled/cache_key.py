"""The key under which a kernel is cached: a hash of all that the compiler reads.

Numba's own key misses a change to a callee or a constant in another file. This one follows the names that the kernel
uses to their values. It holds no path, line number, comment or docstring, so changing those costs no compilation.
"""

import dis
import hashlib
import sys
from collections.abc import Iterable, Iterator
from enum import Enum
from functools import cache
from types import CodeType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import types
from numba.core.dispatcher import Dispatcher

_LIBRARIES = {"builtins", "math", "numba", "numpy"}
"""Their versions are in the key, so what comes from them is known by its name."""
_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")


def cache_key(kernel: Dispatcher, arguments: Iterable[types.Type], processor: object) -> str:
    versions = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)
    settings = [getattr(numba.config, name) for name in _SETTINGS]
    return _digest(versions, settings, processor, code_key(kernel), [_describe_type(each) for each in arguments])


@cache
def code_key(kernel: Dispatcher) -> str:
    """Covers the kernel's code and options, and the same of all that it calls, with the constants that they use."""
    reached, parts = [kernel], []
    for each in reached:
        description, callees = _describe_kernel(each)
        reached += [callee for callee in dict.fromkeys(callees) if callee not in reached]
        parts.append((description, [reached.index(callee) for callee in callees]))
    return _digest(parts)


def used_values(function: Any) -> Iterator[object]:
    """What a function takes from outside its own code: globals, attributes of modules, closure cells and defaults."""
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    yield from (*cells, *(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())
    yield from _globals_of(function.__code__, function.__builtins__ | function.__globals__)


def _globals_of(code: CodeType, names: dict[str, object]) -> list[object]:
    values: list[object] = []
    is_module = False
    for instruction in dis.get_instructions(code):
        if instruction.opname == "LOAD_GLOBAL":
            # The compiler reports a name that does not exist.
            values.append(names.get(instruction.argval))
        elif is_module and instruction.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            values[-1] = getattr(values[-1], instruction.argval, None)
        else:
            is_module &= instruction.opname == "EXTENDED_ARG"
            continue
        is_module = isinstance(values[-1], ModuleType) and not _is_from_library(values[-1])
    inner = [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    return values + [value for each in inner for value in _globals_of(each, names)]


@cache
def _describe_kernel(kernel: Dispatcher) -> tuple[str, list[Dispatcher]]:
    function = kernel.py_func
    values = list(used_values(function))
    try:
        described = [_name(value) if isinstance(value, Dispatcher) else _describe(value) for value in values]
    except TypeError as error:
        raise TypeError(f"The kernel {_name(function)} uses {error}") from None
    options = sorted(kernel.targetoptions.items())
    description = _digest(_name(function), options, _describe_code(function.__code__, function.__doc__), described)
    return description, [value for value in values if isinstance(value, Dispatcher)]


def _describe_code(code: CodeType, docstring: str | None = None) -> object:
    constants = [None if each is docstring else _describe(each) for each in code.co_consts]
    arguments = (code.co_argcount, code.co_kwonlyargcount, code.co_flags, code.co_varnames, code.co_freevars)
    return code.co_code, code.co_exceptiontable, code.co_names, arguments, constants


def _describe(value: object) -> object:
    """Refuses what it does not know, since leaving a value out would let a stale kernel run."""
    if isinstance(value, Enum):
        return _describe(type(value)), value.name
    if value is None or value is ... or isinstance(value, int | float | complex | str | bytes | slice):
        return repr(value)
    if isinstance(value, np.ndarray | np.generic):
        return str(value.dtype), value.shape, value.strides, value.tobytes()
    if isinstance(value, tuple):
        return _describe(type(value)), [_describe(item) for item in value]
    if isinstance(value, frozenset):
        return sorted(repr(_describe(item)) for item in value)
    if isinstance(value, CodeType):
        return _describe_code(value)
    if isinstance(value, type) and issubclass(value, Enum):
        return _name(value), [(name, _describe(member.value)) for name, member in value.__members__.items()]
    if isinstance(value, type) and hasattr(value, "_fields"):
        return _name(value), value._fields, _describe(tuple(getattr(value, "_field_defaults", {}).items()))
    if _is_from_library(value):
        return _name(value)
    raise TypeError(f"{value!r:.100}, whose changes the cache cannot follow")


def _describe_type(argument: types.Type) -> object:
    """Numba's name for a named tuple leaves out its fields, though a kernel finds them by their places."""
    if isinstance(argument, types.BaseTuple):
        return _describe(getattr(argument, "instance_class", tuple)), [_describe_type(item) for item in argument]
    if isinstance(argument, types.EnumMember):
        return _describe(argument.instance_class)
    if isinstance(argument, types.Dispatcher):
        return code_key(argument.dispatcher)
    if isinstance(argument, types.Omitted):
        return "omitted", _describe(argument.value)
    return str(argument)


def _is_from_library(value: object) -> bool:
    return isinstance(value, np.ufunc) or _name(value).partition(".")[0] in _LIBRARIES


def _name(value: Any) -> str:
    if isinstance(value, ModuleType | np.ufunc):
        return value.__name__
    return f"{value.__module__}.{value.__qualname__}" if hasattr(value, "__qualname__") else ""


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]
