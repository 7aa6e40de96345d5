"""Has LLVM turn a kernel's text into machine code for this processor."""

import ctypes
import functools
import os
import re
import threading
from collections.abc import Callable
from typing import Any

import attrs

from skerry.framework.core.errors import CompileError

_FUNCTION = """
define void @kernel(ptr noalias %constants, ptr noalias %series, ptr noalias %inputs,
    ptr noalias %outputs, ptr noalias %record, i64 %stride, i64 %first, i64 %last, i64 %steps)
    nounwind alignstack(64) "stackrealign"
    "min-legal-vector-width"="512" "prefer-vector-width"="512" {{
start:
  br label %block
block:
  %design = phi i64 [%first, %start], [%next, %finish]
{body}
  br label %finish
finish:
  %next = add i64 %design, {lanes}
  %more = icmp slt i64 %next, %last
  br i1 %more, label %block, label %done
done:
  ret void
}}
"""
"""The stack is aligned so that no spilled vector straddles two cache lines."""

_PROTOTYPE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 5, *[ctypes.c_int64] * 4)
_lock = threading.Lock()


@attrs.frozen
class MachineCode:
    function: Callable[..., None]
    """Runs without Python's global lock, so threads share the work."""
    engine: object
    """Owns the memory that the function is in."""
    text: str

    def assembly(self) -> str:
        with _lock:
            return str(_target().emit_assembly(_llvm().parse_assembly(self.text)))


def check() -> None:
    """Raise CompileError if machine code cannot be run here. Running it would end the process."""
    try:
        llvm = _llvm()
    except Exception as error:  # it depends on the system how a library fails to load
        raise CompileError(
            "Machine code cannot be made, since the library of llvmlite does not load. "
            "`pip install --force-reinstall llvmlite` may mend it."
        ) from error
    try:
        llvm.check_jit_execution()
    except OSError as error:
        raise CompileError(
            "Machine code cannot be run, since this system forbids executable memory. "
            "Its administrator can allow that for Python."
        ) from error


def _llvm() -> Any:
    import llvmlite.binding

    return llvmlite.binding


@functools.cache
def features() -> dict[str, bool]:
    """What the processor can do. SKERRY_NO_AVX512=1 limits the kernels to AVX2."""
    found = dict(_llvm().get_host_cpu_features())
    if os.environ.get("SKERRY_NO_AVX512") == "1":
        found = {
            name: has and not name.startswith(("avx512", "avx10", "evex"))
            for name, has in found.items()
        }
    return found


def vector_width() -> int:
    """How many floats a vector register holds."""
    return 8 if features().get("avx512f") else 4 if features().get("avx") else 2


def _target() -> Any:
    llvm = _llvm()
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu=llvm.get_host_cpu_name(),
        features=",".join(f"{'+' if has else '-'}{name}" for name, has in features().items()),
        opt=2,
        jit=True,
    )


@functools.lru_cache(maxsize=256)
def assemble(body: str, lanes: int, width: int) -> MachineCode:
    """Machine code that runs `body` for each block of `lanes` designs from %first to %last."""
    overloads = {"masked.gather": f"v{width}f64.v{width}p0", "vector.reduce.or": f"v{width}i1"}
    body = re.sub(
        r"@llvm\.([\w.]+)", lambda m: f"{m[0]}.{overloads.get(m[1], f'v{width}f64')}", body
    )
    text, llvm = _FUNCTION.format(body=body, lanes=lanes), _llvm()
    with _lock:
        module = llvm.parse_assembly(text)
        module.verify()
        engine = llvm.create_mcjit_compiler(module, _target())
        engine.finalize_object()
        return MachineCode(_PROTOTYPE(engine.get_function_address("kernel")), engine, text)
