"""One function for each section. Together they must take under ten minutes."""

import ctypes
import random
import re
import tempfile
from pathlib import Path

from .tools import ROOT, TARGET, Bench, Row, duration, figure, section, stopwatch, table, tables_in

RACE = 'products --seconds 0.4 --gmp "$GMP" --flint "$FLINT"'
RIVALS = "cargo bench -p fermat-mul-benches --features rivals --bench rivals"
ELEMENTS = "cargo bench --bench element_products"
VENV = TARGET / "figures-python"
GMPY2 = TARGET / "gmpy2/bin/python"


def by_size(rows: list[Row]) -> dict[float, dict[str, Row]]:
    """The rows of `bench products`, by the lg of the bits and then by library."""
    sizes: dict[float, dict[str, Row]] = {}
    for row in rows:
        sizes.setdefault(round(row["lg_bits"], 1), {})[row["name"]] = row
    return sizes


@section()
def products(bench: Bench) -> dict[str, str]:
    sizes = bench.pick("9..24:0.5,25,26,28,30 --plot docs/speed-up.svg", "10,12,16")
    result = bench.json(f"{RACE} --operations mul --sizes {sizes}")
    facts = {row["name"]: row["value"].split(",")[0] for row in result["machine"]}
    rows = {
        lg: [f"2^{lg:g}", duration(race["fermat-mul"]["seconds"]), race["fermat-mul"]["min"]]
        + [race[peer]["speed_up"] for peer in ("GMP", "FLINT")]
        for lg, race in by_size(result["products"]).items()
        if lg % 2 == 0
    }
    peers = [f"times as fast as {facts[peer]}" for peer in ("GMP", "FLINT")]
    bits, _, _, gmp, flint = zip(*(row for lg, row in rows.items() if lg in (12, 16, 20, 24, 30)))
    return {
        "products": table(["bits", "time", "cycles for each limb", *peers], rows.values()),
        "headline": table(["bits in each operand", *bits], [[peers[0], *gmp], [peers[1], *flint]]),
    }


@section()
def variants(bench: Bench) -> str:
    sizes = bench.pick([12, 16, 20, 24], [12])
    usable = bench.run("fermat-mul info | grep '^usable'").split()[3:]
    rows = []
    for flags in ["sqr", "mulmod", *(f"mul --backend {name}" for name in usable[1:])]:
        races = by_size(bench.json(f"{RACE} --operations {flags} --sizes {','.join(map(str, sizes))}")["products"])
        cells = ([figure(row["speed_up"]) for row in race.values() if row["speed_up"]] for race in races.values())
        rows.append([f"`--operations {flags}`", *map(", ".join, cells)])
    return table(["flags", *(f"2^{lg}" for lg in sizes)], rows)


@section(f"{RIVALS} --no-run")
def rivals(bench: Bench) -> str:
    (text,) = tables_in(bench.run(f"{RIVALS} -- {bench.pick('12 16 20 24', '12')}"))
    versions = dict(re.findall(r'name = "(.*)"\nversion = "(.*)"', (ROOT / "Cargo.lock").read_text()))
    for name, crate in ("malachite", "malachite-nz"), ("dashu", "dashu-int"), ("num-bigint", "num-bigint"):
        text = text.replace(name, f"{name} {versions[crate]}")
    return text


@section()
def phases(bench: Bench) -> str:
    rows = bench.json(f"phases --sizes {bench.pick('20,26', '16,20')} --seconds {bench.pick(0.5, 0)}")["phases"]
    return table(
        ["bits", "phase", "cycles", "floor"],
        (
            [f"2^{row['lg_bits']:g}", row["name"], row["min"], row["floor"]]
            for row in rows
            if row["floor"] and not row["name"].startswith((" ", "whole", "page faults"))
        ),
    )


@section()
def scaling(bench: Bench) -> str:
    sizes: dict[float, list[Row]] = {}
    for row in bench.json(f"scaling --sizes {bench.pick('20,22,26,30', '20')} --seconds 0.2")["scaling"]:
        if row["threads"] in (2, 4, 16, 64):
            sizes.setdefault(row["lg_bits"], []).append(row)
    heading = [f"{row['threads']} threads, {row['source']}" for row in next(iter(sizes.values()))]

    def cell(row: Row) -> str:
        return ", ".join(f"{row[column]:.3g}" for column in ("speed_up", "limited") if row[column])

    return table(["bits", *heading], ([f"2^{lg:g}", *map(cell, rows)] for lg, rows in sizes.items()))


@section()
def caps(bench: Bench) -> str:
    lg, factors = bench.pick(28, 22), [5, 2.5, 2, 1.5, 1, 0.5]
    flags = ["", *(f"--max-memory {int(factor * 2 ** (lg - 2))}" for factor in factors)]
    command = f"products --operations mul --sizes {lg} --no-peers"
    free, *capped = (bench.json(f"{command} {flag}")["products"][0]["seconds"] for flag in flags)
    return table(["cap", *(f"{factor:g}" for factor in factors)], [["time", *(f"{time / free:.2f}" for time in capped)]])


@section()
def memory(bench: Bench) -> str:
    columns: list[list[str | float]] = []
    for lg in bench.pick([20, 24, 28], [20]):
        size = int(re.findall(r"\((\d+) bytes", bench.run(f"fermat-mul plan 2^{lg} --threads 1"))[0])
        (row,) = bench.json(f"products --operations mul --sizes {lg} --no-peers")["products"]
        columns.append([f"2^{lg}", f"{figure(size / 2**20)} MiB", size / 2 ** (lg - 2), row["first"]])
    names = ["scratch and tables", "times the size of the product", "the first call over a warm one"]
    return table(["bits", *(str(column[0]) for column in columns)], zip(names, *(c[1:] for c in columns)))


@section()
def gigabyte(bench: Bench) -> str:
    lg = bench.pick(32, 24)
    operand = f"<(head -c {2 ** (lg - 3)} /dev/urandom)"
    command = f"fermat-mul mul --format raw --verify --max-memory {2 ** (lg - 1)} {operand} {operand} -o /dev/null"
    seconds, peak = map(float, bench.run(f"/usr/bin/time -f '%e %M' {command} 2>&1").split())
    sizes = (f"{figure(size)} GiB" for size in (peak / 2**20, 2 ** (lg - 31)))
    row = [f"2^{lg}", "twice the product", f"{figure(seconds)} s", *sizes]
    return table(["bits", "cap", "wall time", "peak memory", "of which operands and result"], [row])


class Gmp:
    """Some integers of the peer's, and calls of its `mpz` functions."""

    def __init__(self, bench: Bench, *texts: bytes) -> None:
        self.library = ctypes.CDLL(f"{bench.peers}/lib/libgmp.so")
        self.integers = [(ctypes.c_uint64 * 2)() for _ in texts]
        for integer, text in zip(self.integers, texts):
            self.call("init_set_str", integer, text, 0)

    def call(self, name: str, *arguments: object) -> None:
        self.library[f"__gmpz_{name}"](*arguments)


@section()
def decimal(bench: Bench) -> str:
    digits = bench.pick(10**7, 10**5)
    to_digit = bytes(b"0123456789"[byte % 10] for byte in range(256))
    texts = [b"7" + random.Random(seed).randbytes(digits - 1).translate(to_digit) for seed in (1, 2)]
    product = ctypes.create_string_buffer(2 * digits + 2)

    def by_gmp() -> None:
        gmp = Gmp(bench, *texts)
        gmp.call("mul", gmp.integers[0], *gmp.integers)
        gmp.call("get_str", product, 10, gmp.integers[0])

    times = {"GMP in memory: `mpz_set_str` twice, `mpz_mul`, `mpz_get_str`": stopwatch(by_gmp)[0]}
    with tempfile.TemporaryDirectory() as folder:
        for name, text in zip("ab", texts):
            Path(folder, f"{name}.txt").write_bytes(text)
        for flags in " --threads 1", "":
            command = f"fermat-mul mul a.txt b.txt -o product.txt{flags}"
            times[f"`{command}`"] = bench.seconds(f"cd {folder}; {command}")
            assert Path(folder, "product.txt").read_bytes() == product.value + b"\n"
    rows = ((name, duration(time), next(iter(times.values())) / time) for name, time in times.items())
    return table(["program", "wall time", "speed-up"], rows)


@section(
    f"python3 -m venv '{VENV}'",
    f"CARGO_TARGET_DIR='{TARGET}/wheel' '{VENV}/bin/pip' install --quiet --force-reinstall gmpy2 ./python",
)
def python(bench: Bench) -> str:
    return bench.run(f"'{VENV}/bin/python' python/benches/speed.py {bench.pick(10**7, 10**5)}").rstrip()


@section(f"'{GMPY2}' -c 'import gmpy2' || (python3 -m venv '{GMPY2.parents[1]}' && '{GMPY2}' -m pip install gmpy2)")
def drop_in(bench: Bench) -> str:
    def pi(run: str) -> tuple[list[float], str]:
        script = f"sed 's/10^7/{bench.pick('10^7', '10^5')}/' gmp/benches/pi.gp | {run} gp -q -f 2>&1"
        said = bench.run(script)
        times = re.findall(r"pi in (\d+) ms, its digits in (\d+) ms", said)[0]
        return [int(time) / 1000 for time in times], said.split()[-1]

    def gmpy2(run: str) -> tuple[list[float], str]:
        lines = [line.split() for line in bench.run(f"{run} '{GMPY2}' gmp/benches/gmpy2_operations.py").splitlines()]
        return [float(line[-4]) for line in lines], "".join(line[-1] for line in lines)

    works = [
        (pi, ["PARI/GP: 10^7 digits of pi", "converting them to decimal"]),
        (gmpy2, ["gmpy2: a product of 10^7 digits by as many", "that over a factor", "its root", "a factor to decimal"]),
    ]
    rows: list[list[str | float]] = []
    for work, names in works:
        (alone, expected), (ours, digits) = work(""), work("fermat-mul run --")
        if digits != expected:
            raise ValueError(f"{names[0]}: the drop-in changed the result")
        rows += [[name, duration(x), duration(y), x / y] for name, x, y in zip(names, alone, ours)]
    with tempfile.TemporaryDirectory() as folder:
        said = bench.run(f"cc -O2 gmp/benches/small_numbers.c -lgmp -ldl -o '{folder}/a' && fermat-mul run '{folder}/a'")
    ratios = [float(line.split()[1]) for line in said.splitlines()[1:] if int(line.split()[0]) <= 8]
    rows.append(["loops of products of 1 to 8 limbs", "", "", f"{1 / max(ratios):.2f} to {1 / min(ratios):.2f}"])
    return table(["work", "GMP alone", "with the drop-in", "speed-up"], rows)


@section(f"{ELEMENTS} --no-run")
def elements(bench: Bench) -> dict[str, str]:
    twiddle, pointwise, general, whole = tables_in(bench.run(f"{ELEMENTS} -- {bench.pick(22, 14)}"))
    return {"elements": f"{twiddle}\n\n{pointwise}", "general-elements": general, "whole-products": whole}


@section()
def recursion(bench: Bench) -> str:
    sizes = bench.pick([10, 12, 14], [12])
    command = "fermat-mul mul {0:#x} {1:#x} --algorithm {2}"
    operands = {lg: [random.Random(seed).getrandbits(2**lg) for seed in (1, 2)] for lg in sizes}
    rows = (
        [f"`{name}`", *(duration(bench.seconds(command.format(*operands[lg], name))) for lg in sizes)]
        for name in ("mulr", "furer", "mulz")
    )
    return table(["algorithm", *(f"2^{lg} bits" for lg in sizes)], rows)


@section()
def primality(bench: Bench) -> str:
    radix, lg = bench.pick((1534, 12), (278, 8))
    command, prime = f"fermat-mul isprime {radix} {lg} --threads 1", radix**2**lg + 1
    gmp = Gmp(bench, *(hex(value).encode() for value in (0, 3, prime - 1, prime)))
    rows = [
        [f"a proof by `{command}`", duration(bench.seconds(f"{command} | grep -x prime"))],
        ["one Fermat test by GMP's `mpz_powm`", duration(stopwatch(lambda: gmp.call("powm", *gmp.integers))[0])],
    ]
    return table([f"{radix}^{2**lg}+1, of {prime.bit_length():,} bits", "time"], rows)


@section()
def tradeoff(bench: Bench) -> str:
    lg = bench.pick(25, 16)
    *lines, last = bench.run(f'fermat-mul tables tradeoff --sizes {lg} --seconds 30 --gmp "$GMP"').splitlines()
    primes = (line.split() for line in lines if re.match(r"\d+\^\d+\+1 ", line))
    rows = [
        [prime, f"{count[:-1]} × {length}", f"{each} ns on {bits} bits", *map(duration, map(float, [bound, real]))]
        for prime, _, length, count, _, bits, each, _, bound, _, real, _ in primes
    ]
    rows.append(["GMP", "", "", "", duration(float(last.split()[-2]))])
    return table([f"operands of 2^{lg} bits", "products", "each by `mpn_mul`", "lower bound", "real time"], rows)
