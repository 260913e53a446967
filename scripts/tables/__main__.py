"""Measures the tables of the docs again, and writes each between its markers with the name of the CPU."""

import argparse
import re
import subprocess
import sys
import time
from pathlib import Path

from . import sections  # noqa: F401
from .tools import COMMAND, ROOT, SECTIONS, Bench


def write(marker: str, text: str) -> bool:
    """Replaces what stands between the markers, and tells whether a page has them."""
    span = re.compile(rf"(<!-- figures: {marker} -->\n).*?(<!-- end -->)", re.DOTALL)
    found = False
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        renewed, count = span.subn(lambda old: f"{old[1]}{text}\n{old[2]}", page.read_text("utf-8"))
        if count:
            page.write_text(renewed, "utf-8")
            found = True
    return found


parser = argparse.ArgumentParser(prog="scripts/figures", description=__doc__)
parser.add_argument("names", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)}; all by default")
parser.add_argument("--peers", type=Path, metavar="PREFIX", help="where scripts/build-peers has put GMP and FLINT")
parser.add_argument("--build", action="store_true", help="only build what the sections need")
parser.add_argument("--no-build", action="store_true", help="only measure, after --build")
parser.add_argument("--trial", action="store_true", help="try the sections on short operands, and change no page")
arguments = parser.parse_args()
if unknown := set(arguments.names) - set(SECTIONS):
    parser.error(f"there is no section {min(unknown)}; there are {', '.join(SECTIONS)}")
if not arguments.build and not (arguments.peers and (arguments.peers / "lib/libgmp.so").exists()):
    parser.error("--peers must name a folder that scripts/build-peers has filled")
chosen = {name: SECTIONS[name] for name in arguments.names or SECTIONS}

if not arguments.no_build:
    for build in dict.fromkeys([COMMAND, *(build for _, builds in chosen.values() for build in builds)]):
        subprocess.run(build, shell=True, check=True, cwd=ROOT)
if arguments.build:
    sys.exit()

bench, failed = Bench(arguments.peers.resolve(), arguments.trial), []
for name, (measure, _) in chosen.items():
    start = time.monotonic()
    try:
        tables = measure(bench)
    except subprocess.CalledProcessError as error:
        print(error, error.stderr, sep="\n", file=sys.stderr)
        failed.append(name)
        continue
    for marker, text in ({name: tables} if isinstance(tables, str) else tables).items():
        print(f"== {marker}\n{text}\n")
        if not arguments.trial and not write(marker, f"{text}\n\n<sub>{bench.caption(name)}</sub>"):
            print(f"no page has the lines <!-- figures: {marker} --> and <!-- end -->", file=sys.stderr)
            failed.append(marker)
    print(f"{name} took {time.monotonic() - start:.0f} s", file=sys.stderr, flush=True)
if failed:
    sys.exit(f"not renewed: {', '.join(failed)}")
