"""A shortcut for a process that only compiles kernels. Without it they are the same, and take twice as long.

Numba optimises each helper and makes machine code of it, and then does both again in every function that uses it.
Helpers are never called from Python, so only the last time is needed. Numba has no setting for that.
"""

from typing import Any

import numba

from slitfront.engine.jit import HELPERS

# It rests on Numba's private code, so it is used only with the versions that the tests have passed with.
TRIED_WITH = ((0, 68),)


def skip_their_machine_code() -> None:
    if numba.version_info.short not in TRIED_WITH:
        return
    from numba.core.codegen import CPUCodeLibrary

    optimise = CPUCodeLibrary._optimize_final_module

    def optimise_unless_helper(library: Any) -> None:
        if library.name not in HELPERS:
            optimise(library)
            return
        library._shared_module = library._final_module.clone()  # which is what other functions link to
        for own, shared in zip(library._final_module.functions, library._shared_module.functions, strict=True):
            if not own.is_declaration:
                shared.linkage = "linkonce_odr" if own.linkage.name == "external" else own.linkage
                own.linkage = "available_externally"

    CPUCodeLibrary._optimize_final_module = optimise_unless_helper
