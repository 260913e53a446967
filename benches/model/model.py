"""Models the cycles of whole products on aarch64 cores: QEMU traces each, and llvm-mca schedules the trace.

The model has no cache misses and no mispredicted branches. `benches/model/run` builds what this needs.
"""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

CORES = os.environ.get("CORES", "neoverse-n1 neoverse-n2 neoverse-v1 neoverse-v2 apple-m1").split()
# Each method, with its library and its settings.
METHODS = {
    "gmp": ("gmp", {}),
    "auto": ("fermat", {}),
    "ntt": ("fermat", {"FERMAT_ALGORITHM": "ntt"}),
    "portable": ("fermat", {"FERMAT_ALGORITHM": "ntt", "FERMAT_BACKEND": "portable"}),
}
MARK = re.compile(r"movz? xzr, #0x7ace")
# llvm-mca is slow, so a long trace is sampled: this many evenly spaced windows, of this many instructions.
WINDOWS, WINDOW = 61, 700


def straightened(instruction: str) -> str:
    """The instruction without its target address. Calls become jumps, as llvm-mca charges 100 cycles for one."""
    name = instruction.split()[0]
    if name in ("bl", "blr", "br", "ret", "b"):
        return "b ."
    if name in ("adr", "adrp", "cbz", "cbnz", "tbz", "tbnz") or name.startswith("b."):
        return re.sub(r"#0x\w+$", ".", instruction).replace("adrp", "adr")
    return instruction


def executed(log: Path) -> Iterator[str]:
    """The instructions in QEMU's log, in the order in which they ran."""
    blocks: dict[int, list[str]] = {}
    block: list[str] = []
    with log.open() as lines:
        for line in lines:
            if line.startswith("Trace"):
                yield from blocks[int(line.split("/")[1], 16)]
            elif line.startswith("IN:"):
                block = []
            elif line.startswith("0x"):
                address, _, *words = line.split()
                if not block:
                    blocks[int(address[:-1], 16)] = block
                block.append(straightened(" ".join(words)))


def trace(program: str, method: str, limbs: list[str]) -> list[str]:
    library, settings = METHODS[method]
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        emulator = ["qemu-aarch64", "-cpu", "cortex-a72", "-d", "in_asm,exec,nochain", "-D", str(log)]
        subprocess.run([*emulator, program, library, *limbs], env=os.environ | settings, check=True)
        instructions = list(executed(log))
    marks = [index for index, instruction in enumerate(instructions) if MARK.match(instruction)]
    return instructions[marks[-2] + 1 : marks[-1]]


def cycles(instructions: list[str], core: str) -> int:
    step = max(WINDOW, len(instructions) // WINDOWS)
    sample = [line for start in range(0, len(instructions), step) for line in instructions[start : start + WINDOW]]
    command = [os.environ.get("MCA", "llvm-mca"), "-mtriple=aarch64", f"-mcpu={core}", "-iterations=1"]
    views = ["-instruction-info=false", "-resource-pressure=false"]
    report = subprocess.check_output(command + views, input="\n".join(sample), text=True)
    return int(report.split("Total Cycles:")[1].split()[0]) * len(instructions) // len(sample)


def main() -> None:
    program, *cases = sys.argv[1:]
    print(f"{'modelled cycles':<22}{'instructions':>13}", *(f"{core:>12}" for core in CORES))
    for case in cases:
        method, shape = case.split(":")
        instructions = trace(program, method, shape.split("x"))
        row = (f"{cycles(instructions, core):>12}" for core in CORES)
        print(f"{case:<22}{len(instructions):>13}", *row, flush=True)


if __name__ == "__main__":
    main()
