"""Tells Numba which processors to compile for. The image's Python imports this as it starts.

Numba takes cached code only for the very processor that it was compiled for, and an image runs on many.
So this names a whole class: x86-64-v3, which has AVX2, or else any processor of the architecture.
"""

import os
from pathlib import Path

V3_FLAGS = {"abm", "avx", "avx2", "bmi1", "bmi2", "f16c", "fma", "movbe", "xsave"}


def cpu_name(cpu_info: str) -> str:
    return "x86-64-v3" if V3_FLAGS.issubset(cpu_info.split()) else "generic"


if "NUMBA_CPU_NAME" not in os.environ:
    _info = Path("/proc/cpuinfo")
    os.environ["NUMBA_CPU_NAME"] = cpu_name(_info.read_text() if _info.exists() else "")
    os.environ["NUMBA_CPU_FEATURES"] = ""  # else Numba adds those of this processor
