"""Tests of the installed wheel: `python -m unittest discover python/tests`."""

import multiprocessing
import random
import signal
import subprocess
import sys
import threading
import unittest
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from fermat_mul import _native, from_decimal, mul, sqr, to_decimal

if hasattr(sys, "set_int_max_str_digits"):
    sys.set_int_max_str_digits(0)


def number(bits: int) -> int:
    """A seeded number of exactly so many bits."""
    return random.Random(bits).getrandbits(bits) | 1 << bits >> 1


class Values(unittest.TestCase):
    through_bytes = False

    def setUp(self) -> None:
        self.assertEqual(_native._use_bytes(self.through_bytes), self.through_bytes)
        self.addCleanup(_native._use_bytes, False)

    def same(self, actual: object, expected: object) -> None:
        """Spares us the printing of huge values."""
        self.assertTrue(type(actual) is type(expected) and actual == expected)

    def test_every_length_within_a_block_of_digits(self) -> None:
        for bits in range(2000):
            for a in number(bits), (1 << bits) - 1, -1 << bits:
                for b in number(3000), 1 - (1 << 2880):
                    self.same(mul(a, b), a * b)
                self.same(sqr(a), a * a)
                self.same(to_decimal(a), str(a))
                self.same(from_decimal(str(a)), a)

    def test_long_products_with_each_sign(self) -> None:
        for bits, other_bits in (100_000, 100_001), (1_000_000, 900_000), (2_000_000, 1000):
            a, b = number(bits), number(other_bits)
            product = a * b
            for threads in 0, 1, 3:
                self.same(mul(a, b, threads=threads), product)
            self.same(mul(-a, b), -product)
            self.same(mul(b, -a), -product)
            self.same(mul(-a, -b), product)
            self.same(mul(a, 0), 0)
        self.same(sqr(1 - (1 << 3_000_000), threads=2), (1 << 6_000_000) - (2 << 3_000_000) + 1)

    def test_long_decimals(self) -> None:
        for a in -number(200_000), 10**50_000, 10**50_008 - 1:
            text = str(a)
            self.same(to_decimal(a, threads=2), text)
            self.same(from_decimal(text, threads=2), a)

    def test_results_are_ordinary_integers(self) -> None:
        a = number(5000)
        square = sqr(a)
        self.assertEqual({a * a: "found"}[square], "found")
        self.assertEqual(sys.getrefcount(square), sys.getrefcount(a))
        self.assertEqual(a, number(5000))


class ValuesThroughBytes(Values):
    through_bytes = True


class Arguments(unittest.TestCase):
    def test_whatever_has_an_index_is_an_integer(self) -> None:
        class Index:
            def __index__(self) -> int:
                return number(5000)

        class Liar(int):
            def bit_length(self) -> int:
                return 1 << 30

        self.assertEqual(mul(Index(), Liar(number(4000))), number(5000) * number(4000))
        self.assertEqual(to_decimal(True), "1")

    def test_text_is_read_as_int_reads_it(self) -> None:
        rng = random.Random(0)
        for _ in range(20_000):
            text = "".join(rng.choices("0000123789__+- \t\n\v.e\0", k=rng.randrange(6)))
            try:
                expected = int(text)
            except ValueError:
                self.assertRaises(ValueError, from_decimal, text)
            else:
                self.assertEqual((from_decimal(text), from_decimal(text.encode())), (expected, expected))
        self.assertEqual(from_decimal(f"{3**1000:_}"), 3**1000)

    def test_wrong_arguments_raise_the_usual_exceptions(self) -> None:
        wrong: Any
        for wrong in 1.5, "1", None, [1]:
            self.assertRaises(TypeError, mul, 2, wrong)
            self.assertRaises(TypeError, sqr, wrong)
            self.assertRaises(TypeError, to_decimal, wrong)
            self.assertRaises(TypeError, mul, 2, 3, threads=wrong)
        self.assertRaises(TypeError, from_decimal, 12)
        self.assertRaises(ValueError, mul, 2, 3, threads=-1)
        self.assertRaisesRegex(ValueError, "'é' at index 3", from_decimal, " 12é")
        self.assertRaises(ValueError, from_decimal, "1\ud800")


class Process(unittest.TestCase):
    @unittest.skipUnless(hasattr(signal, "setitimer"), "needs POSIX timers")
    def test_a_signal_handler_runs_within_a_call_and_can_stop_it(self) -> None:
        a, long, text = number(100_000), (1 << 400_000_000) - 1, "7" * 30_000_000

        def handler(*_: object) -> None:
            self.assertTrue(sqr(a) == a * a)
            raise KeyboardInterrupt

        self.addCleanup(signal.signal, signal.SIGALRM, signal.signal(signal.SIGALRM, handler))
        calls: list[tuple[Any, object]] = [
            (sqr, long),
            (partial(mul, long, threads=2), long - 2),
            (to_decimal, long >> 300_000_000),
            (from_decimal, text),
        ]
        for function, argument in calls:
            results: list[object] = []
            with self.assertRaises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_REAL, 0.02)
                # No bytecode, and so no handler, runs between the call's return and the storing of its result.
                results.extend(map(function, [argument]))
            self.assertTrue(not results and sqr(a) == a * a)

    def test_other_threads_run_meanwhile(self) -> None:
        def gives_way(function: Any, argument: object) -> bool:
            thread = threading.Thread(target=function, args=[argument])
            thread.start()
            alive = thread.is_alive()
            thread.join()
            return alive

        # This thread now gets a turn only when the other gives up the GIL, or ends.
        self.addCleanup(sys.setswitchinterval, sys.getswitchinterval())
        sys.setswitchinterval(1000)
        self.assertFalse(gives_way(sqr, 3))
        for call in (sqr, number(8_000_000)), (to_decimal, number(1_000_000)), (from_decimal, "7" * 500_000):
            self.assertTrue(any(gives_way(*call) for _ in range(100)))

    def test_threads_multiply_at_once(self) -> None:
        numbers = [number(100_000 + 999 * index) for index in range(16)]
        with ThreadPoolExecutor(4) as pool:
            self.assertTrue(list(pool.map(sqr, numbers)) == [a * a for a in numbers])

    @unittest.skipUnless(sys.platform == "linux", "needs fork")
    def test_a_forked_child_uses_threads_after_its_parent(self) -> None:
        a = number(8_000_000)
        square = sqr(a, threads=2)
        child = multiprocessing.get_context("fork").Process(target=lambda: sys.exit(sqr(a, threads=2) != square))
        child.start()
        child.join(120)
        child.kill()
        self.assertEqual(child.exitcode, 0)

    @unittest.skipUnless(sys.platform == "linux", "needs RLIMIT_AS")
    def test_exhausted_memory_raises_and_the_next_call_works(self) -> None:
        script = """
import resource, fermat_mul as f
a, text = (1 << 400_000_000) - 1, "7" * 100_000_000
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
for spare in 10, 70, 155:
    resource.setrlimit(resource.RLIMIT_AS, (used + (spare << 20), -1))
    for call in lambda: f.sqr(a), lambda: f.to_decimal(a), lambda: spare > 70 or f.from_decimal(text):
        try:
            assert call() is True
        except MemoryError:
            pass
print(f.sqr(3**99999) == 9**99999)
"""
        self.assertEqual(subprocess.check_output([sys.executable, "-c", script], text=True), "True\n")
