"""Turns stepping code into vector machine code, with one design in each lane.

It reads the methods of a real plant and runs them symbolically. Whatever is the same for every
design (classes, names, options, most numbers) is worked out on the spot, by Python. The rest
becomes one stream of LLVM vector instructions: calls are inlined, loops over devices unrolled,
and both arms of an `if` computed and then blended lane by lane.

    source       finds the syntax tree of a function
    translator   walks statements; `calls` and `expressions` walk those
    flow         keeps variables and fields through branches; `loops` does so through loops
    operators    Python's operators; `tables` has indexing and dicts
    arrays       arrays that stepping code makes; `array_math` and `array_calls` work on them
    enums        members of an enum that vary
    library      the functions that may be called, with `numpy_library`
    scalars      the types that numbers have in Python; `values` has what is not a number
    idioms       what to write in place of code that is refused
    arithmetic   single operations on lanes
    code         the instructions
    simplifying  saves some of them; `skipping` adds jumps over those that no lane needs
    interleaving chooses how many vectors advance side by side
    series       reads the values of a step
    kernel       the loop over time, and running it; `machine` calls LLVM, `threads` shares work
    trials       a kernel that makes a trial from every step of a run, and undoes it
    cache        keeps kernels for later use; `reads` tells whether one still holds

Only the names below and `machine.check` are used from outside.
"""

from skerry.framework.engines.compiler.cache import Request
from skerry.framework.engines.compiler.flow import Slot
from skerry.framework.engines.compiler.kernel import Kernel
from skerry.framework.engines.compiler.series import Known
from skerry.framework.engines.compiler.trials import TrialKernel

__all__ = ["Kernel", "Known", "Request", "Slot", "TrialKernel"]
