"""Prints the best of three times for some of gmpy2's operations on integers of 10^7 digits."""

import hashlib
import time
from collections.abc import Callable

import gmpy2  # type: ignore

state = gmpy2.random_state(1)
x, y = (gmpy2.mpz_urandomb(state, 33_219_281) for _ in range(2))
z = x * y + x // 3
operations: dict[str, Callable[[], object]] = {
    "x * y": lambda: x * y,
    "z // y": lambda: z // y,
    "isqrt(z)": lambda: gmpy2.isqrt(z),
    "str(x)": lambda: str(x),
}

for name, operation in operations.items():
    times = []
    for _ in range(3):
        start = time.perf_counter()
        result = operation()
        times.append(time.perf_counter() - start)
    data = result.encode() if isinstance(result, str) else gmpy2.to_binary(result)
    digest = hashlib.sha256(data).hexdigest()[:16]
    print(f"{name:9} {min(times):7.3f} s  digest {digest}")
