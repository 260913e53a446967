/* Derives the drop-in's crossovers. For each length it prints how many times as fast libfermat is as GMP;
 * a crossover is the length from which a column stays above 1. docs/gmp-drop-in.md has the commands. */
#include <fermat.h>
#include <gmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

void __gmpn_mulmod_bnm1(mp_ptr, mp_size_t, mp_srcptr, mp_size_t, mp_srcptr, mp_size_t, mp_ptr);
mp_size_t __gmpn_mulmod_bnm1_next_size(mp_size_t);

enum { MUL, SQR, UNBALANCED, MULMOD, HALF_MULMOD, OPERATIONS };
enum { MAX_LIMBS = 1 << 16, ROUNDS = 5 };
static mp_limb_t a[5 * MAX_LIMBS], b[2 * MAX_LIMBS], r[5 * MAX_LIMBS], scratch[5 * MAX_LIMBS];

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

static double seconds(int engine, int operation, size_t n) {
  /* Each side has the modulus that it would choose; up to 2048 limbs the drop-in keeps GMP's. */
  size_t modulus = __gmpn_mulmod_bnm1_next_size(n);
  size_t an = operation == UNBALANCED ? 4 * n : n, bn = operation == HALF_MULMOD ? n / 2 : n;
  int status = engine && n > 2048 ? fermat_next_size_bnm1(NULL, &modulus, n) : 0;
  double start = now();
  for (size_t calls = 1 + 20000 / n; calls--;)
    if (operation >= MULMOD && engine) status |= fermat_mulmod_bnm1(r, modulus, a, an, b, bn);
    else if (operation >= MULMOD) __gmpn_mulmod_bnm1(r, modulus, a, an, b, bn, scratch);
    else if (engine) status |= operation == SQR ? fermat_sqr(r, a, n) : fermat_mul(r, a, an, b, bn);
    else if (operation == SQR) mpn_sqr(r, a, n);
    else mpn_mul(r, a, an, b, bn);
  if (status) fprintf(stderr, "%s\n", fermat_last_error()), exit(1);
  return now() - start;
}

int main(int argc, char **argv) {
  size_t first = argc == 3 ? atol(argv[1]) : 8, last = argc == 3 ? atol(argv[2]) : 4096;
  if (first < 2 || last > MAX_LIMBS) return fputs("usage: crossover [FIRST LAST], from 2 to 65536\n", stderr), 2;
  mpn_random(a, 4 * last), mpn_random(b, last);
  puts(" limbs    n*n    n^2   4n*n    mod  mod n/2");
  for (size_t n = first; n <= last; n += 1 + n / 6) {
    printf("%6zu", n);
    for (int operation = 0; operation < OPERATIONS; operation++) {
      double best[2] = {1e9, 1e9};
      for (int turn = 0; turn < 2 * ROUNDS; turn++) {
        double time = seconds(turn % 2, operation, n);
        if (time < best[turn % 2]) best[turn % 2] = time;
      }
      printf(" %6.2f", best[0] / best[1]);
    }
    putchar('\n');
  }
  return 0;
}
