"""Races fermat_mul against Python's own integers and gmpy2, and prints a Markdown table.

The optional argument is the number of digits of the long operands.
"""

import random
import sys
import timeit

import fermat_mul
import gmpy2  # type: ignore

digits = int(sys.argv[1]) if sys.argv[1:] else 10**7
rng = random.Random(1)
a, b = (rng.getrandbits(int(digits * 3.321928)) for _ in range(2))
names = {**vars(fermat_mul), "mpz": gmpy2.mpz, "a": a, "b": b, "x": gmpy2.mpz(a), "y": gmpy2.mpz(b)}
names.update(s=fermat_mul.to_decimal(a), i=rng.getrandbits(60), j=rng.getrandbits(60))
names.update(m=rng.getrandbits(10_000), n=rng.getrandbits(10_000))


def row(work: str, ours: str, theirs: str, calls: int, turns: int, unit: str) -> None:
    """Checks that both statements agree, and prints their best times over some turns."""
    assert eval(ours, names) == eval(theirs, names)
    times = [[timeit.timeit(code, number=calls, globals=names) for code in (ours, theirs)] for _ in range(turns)]
    our, their = (min(column) / calls * {"ms": 1e3, "µs": 1e6}[unit] for column in zip(*times))
    cells = [f"`{code}` | {float(f'{time:.3g}'):g} {unit}" for code, time in ((ours, our), (theirs, their))]
    print(f"| {work} | {' | '.join(cells)} | {their / our:.1f} |")


print("| operands | call | time | rival | time | speed-up |\n|---|---|---|---|---|---|")
row("60 bits", "mul(i, j)", "i * j", 20_000, 9, "µs")
row("10,000 bits", "mul(m, n)", "m * n", 200, 9, "µs")
for ours, theirs, turns in [
    ("mul(a, b)", "x * y", 5),
    ("mul(a, b, threads=2)", "x * y", 3),
    ("to_decimal(a)", "str(x)", 1),
    ("from_decimal(s)", "mpz(s)", 1),
]:
    row(f"{digits:,} digits", ours, theirs, 1, turns, "ms")
