"""What the compiler must not do to the SIMD kernels."""

import os
import platform
import re
import subprocess

import pytest


@pytest.mark.skipif(platform.machine() != "x86_64", reason="only x86 has this penalty")
@pytest.mark.skipif("LENSLAG_SANITIZED" in os.environ, reason="that build is not tuned")
def test_every_kernel_clears_the_wide_registers(lenslag):
    """Otherwise the scalar code that follows runs at half speed on Intel CPUs."""
    command = ["objdump", "--disassemble", "--demangle", "--no-show-raw-insn", lenslag.path]
    listing = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    functions = re.split(r"\n\n[0-9a-f]+ <", listing)
    wide = [code for code in functions if "%ymm" in code or "%zmm" in code]
    assert len(wide) > 10
    entry_points = [code for code in wide if re.match(r"lenslag::N_AVX\d::\w+_lanes\(", code)]
    assert entry_points
    assert [code.split("(")[0] for code in entry_points if "vzeroupper" not in code] == []
