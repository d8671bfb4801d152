"""Wasmtime, through the C interface of the library in its wheel.

Its Python classes take longer to import than a short run takes, and 13 µs for each call of a device.
"""

import ctypes
import os
import sys
from collections.abc import Callable, Sequence
from ctypes import byref, c_bool, c_char_p, c_size_t, c_uint64, c_void_p
from functools import cache
from importlib.machinery import PathFinder
from typing import Any

from xasm.emulator.pages import Block

WASM_PAGE_BYTES = 1 << 16
_FILES = ("_libwasmtime.so", "_libwasmtime.dylib", "_wasmtime.dll")
_SKEW_BYTES = 17 * 64
"""Between blocks. A host stalls on a read that follows a write to the same address modulo 4,096."""
_FIRST_PROCESS = os.getpid()

HostFunction = ctypes.CFUNCTYPE(c_void_p, c_void_p)
"""Gives None, or a `new_trap` that ends the call into the sandbox. Wasmtime passes more than we look at."""


class Unavailable(Exception):
    """The native engine cannot run here; the message says why."""


class Vector(ctypes.Structure):
    _fields_ = (("size", c_size_t), ("data", c_void_p))


class Extern(ctypes.Structure):
    """A function, a table or a memory. Only Wasmtime looks into the handle."""

    _fields_ = (("kind", ctypes.c_uint8), ("handle", c_uint64 * 3))

    @property
    def pointer(self) -> c_void_p:
        return c_void_p(ctypes.addressof(self.handle))


@cache
def library_path() -> str:
    spec = PathFinder.find_spec("wasmtime")
    if not spec or not spec.origin:
        raise Unavailable("the package wasmtime is not installed")
    folders = (entry.path for entry in os.scandir(os.path.dirname(spec.origin)) if "-" in entry.name)
    for path in (os.path.join(folder, name) for folder in folders for name in _FILES):
        if os.path.isfile(path):
            return path
    raise Unavailable("the package wasmtime has no library for this system")


@cache
def _function(name: str, result: Any = c_void_p) -> Any:
    """It takes ctypes objects, which is quicker than having their types declared."""
    try:
        function = _library()[name]
    except AttributeError:
        raise Unavailable(f"this version of wasmtime has no {name}") from None
    function.restype = result
    return function


@cache
def _library() -> ctypes.CDLL:
    try:
        return ctypes.CDLL(library_path())
    except OSError as error:
        raise Unavailable(f"wasmtime's library does not load ({error})") from None


def _bytes_of(vector: Vector) -> bytes:
    data = ctypes.string_at(vector.data, vector.size)
    _function("wasm_byte_vec_delete", None)(byref(vector))
    return data


def _error_message(error: int) -> str:
    """Frees the error."""
    _function("wasmtime_error_message", None)(c_void_p(error), byref(message := Vector()))
    _function("wasmtime_error_delete", None)(c_void_p(error))
    return " ".join(_bytes_of(message).decode(errors="replace").split())[:300]


def _check(error: int | None) -> None:
    if error:
        raise Unavailable(_error_message(error))


@cache
def _engine(with_threads: bool) -> c_void_p:
    config = c_void_p(_function("wasm_config_new")())
    settings = {
        "memory_may_move": False,  # Python keeps views of it
        "memory_init_cow": False,
        "parallel_compilation": with_threads,
        "wasm_branch_hinting": True,
        "wasm_function_references": True,
        "macos_use_mach_ports": False,  # they do not outlive a fork
        "native_unwind_info": sys.platform == "win32",  # only Windows requires it
    }
    for name, value in settings.items():
        _function(f"wasmtime_config_{name}_set", None)(config, c_bool(value))
    # With this much unmapped after the memory, no access needs a test of its address, whatever its offset.
    _function("wasmtime_config_memory_guard_size_set", None)(config, c_uint64(1 << 31))
    return c_void_p(_function("wasm_engine_new_with_config")(config))


def start() -> None:
    """Raises Unavailable unless Wasmtime works here."""
    _engine(True)


def compile_text(text: str) -> bytes:
    """Machine code for `Module`."""
    source, binary, module, code = text.encode("ascii"), Vector(), c_void_p(), Vector()
    _check(_function("wasmtime_wat2wasm")(c_char_p(source), c_size_t(len(source)), byref(binary)))
    data = _bytes_of(binary)
    # A forked process would wait for ever for the compiler threads of its parent.
    engine = _engine(os.getpid() == _FIRST_PROCESS)
    _check(_function("wasmtime_module_new")(engine, c_char_p(data), c_size_t(len(data)), byref(module)))
    try:
        _check(_function("wasmtime_module_serialize")(module, byref(code)))
    finally:
        _function("wasmtime_module_delete", None)(module)
    return _bytes_of(code)


def new_trap() -> int:
    trap: int = _function("wasmtime_trap_new")(c_char_p(b""), c_size_t(0))
    return trap


class _Owner:
    """Frees an object of Wasmtime's once nothing refers to it."""

    def __init__(self, pointer: c_void_p, delete: str) -> None:
        self.pointer, self._delete = pointer, _function(delete, None)

    def __del__(self) -> None:
        self._delete(self.pointer)


class Module(_Owner):
    def __init__(self, code: bytes) -> None:
        """Wasmtime refuses code from another of its versions, or for another kind of host."""
        super().__init__(c_void_p(), "wasmtime_module_delete")
        deserialize = _function("wasmtime_module_deserialize")
        _check(deserialize(_engine(True), c_char_p(code), c_size_t(len(code)), byref(self.pointer)))


class Sandbox:
    """One machine's functions and memory. They can reach nothing else but the host functions given."""

    def __init__(self, module: Module, host_functions: Sequence[Any]) -> None:
        store = c_void_p(_function("wasmtime_store_new")(_engine(True), None, None))
        self._store = _Owner(store, "wasmtime_store_delete")
        self._context = c_void_p(_function("wasmtime_store_context")(store))
        self._host_functions = host_functions
        self._instance = self._instantiate(module, list(map(self._import, host_functions)))
        self._memory = self._export("memory")
        self._base: int = _function("wasmtime_memory_data")(self._context, self._memory.pointer)
        self._size: int = _function("wasmtime_memory_data_size", c_size_t)(
            self._context, self._memory.pointer
        )
        self._free = self._size

    def _import(self, function: Any) -> Extern:
        kind, extern = c_void_p(_function("wasm_functype_new")(byref(Vector()), byref(Vector()))), Extern()
        _function("wasmtime_func_new_unchecked", None)(
            self._context, kind, function, None, None, extern.pointer
        )
        _function("wasm_functype_delete", None)(kind)
        return extern

    def _instantiate(self, module: Module, imports: Sequence[Extern]) -> Any:
        instance, trap, given = (c_uint64 * 2)(), c_void_p(), (Extern * len(imports))(*imports)
        create = _function("wasmtime_instance_new")
        _check(create(self._context, module.pointer, given, c_size_t(len(imports)), instance, byref(trap)))
        if trap:
            raise Unavailable(_trap_message(trap))
        return instance

    def _export(self, name: str) -> Extern:
        find, extern = _function("wasmtime_instance_export_get", c_bool), Extern()
        find(self._context, self._instance, name.encode(), c_size_t(len(name)), byref(extern))
        return extern

    def add(self, module: Module) -> None:
        """Start a module that imports our memory and our table of functions."""
        self._instantiate(module, [self._memory, self._export("routines")])

    def entry_point(self, name: str, on_trap: Callable[[str], None]) -> Callable[[], None]:
        """The function takes its arguments from the memory, and leaves its result there."""
        call, trap, extern = _function("wasmtime_func_call_unchecked"), c_void_p(), self._export(name)
        arguments = self._context, extern.pointer, (c_uint64 * 2)(), c_size_t(0), byref(trap)

        def enter(_kept: object = (extern, self._store)) -> None:
            if (error := call(*arguments)) or trap:
                on_trap(_error_message(error) if error else _trap_message(trap))

        return enter

    def view(self, address: int, size: int) -> Block:
        data: Any = (ctypes.c_char * size).from_address(self._base + address)
        data.store = self._store  # the memory lives as long as any view of it
        return Block(memoryview(data).cast("B"), address)

    def allocate(self, size: int) -> Block:
        address = self._free
        self._free += -(-size // 64) * 64 + _SKEW_BYTES
        if (pages := -(-(self._free - self._size) // WASM_PAGE_BYTES)) > 0:
            grow = _function("wasmtime_memory_grow")
            _check(grow(self._context, self._memory.pointer, c_uint64(pages), byref(c_uint64())))
            self._size += pages * WASM_PAGE_BYTES
        return self.view(address, size)


def _trap_message(trap: c_void_p) -> str:
    """Frees the trap, and clears the pointer for the next call."""
    _function("wasm_trap_message", None)(trap, byref(message := Vector()))
    _function("wasm_trap_delete", None)(trap)
    trap.value = None
    return _bytes_of(message).decode(errors="replace")
