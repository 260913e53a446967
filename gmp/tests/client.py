"""Prints results that must be the same with and without the drop-in."""

from concurrent.futures import ThreadPoolExecutor

import gmpy2  # type: ignore


def results(exponent: int) -> str:
    gmpy2.get_context().allow_release_gil = True
    x = gmpy2.mpz(3) ** (4 * exponent) + 1
    y = gmpy2.mpz(7) ** exponent + 2
    pi = gmpy2.const_pi(exponent)
    return f"{x * y} {divmod(x, y)} {gmpy2.isqrt(x)} {gmpy2.gcdext(x, y)} {pi}"


# The first products come from several threads at once, which race to find GMP.
with ThreadPoolExecutor(3) as pool:
    print(*pool.map(results, [300_000, 200_000, 100_000]), sep="\n")
