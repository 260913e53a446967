/* What the drop-in costs a program of small numbers. Run it under LD_PRELOAD: it loads a second libgmp in
 * a namespace that preloads do not reach, times both in turn, and prints the median ratio of their times,
 * for a loop of a product and a square, and for one that also adds and divides. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <gmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { CALLS = 500, ROUNDS = 301 };
typedef void operation(mpz_ptr, mpz_srcptr, mpz_srcptr);
static mpz_t x, y, z;

static double nanoseconds(void *gmp, int mixed) {
  operation *mul = dlsym(gmp, "__gmpz_mul"), *add = dlsym(gmp, "__gmpz_add"), *mod = dlsym(gmp, "__gmpz_mod");
  struct timespec start, end;
  clock_gettime(CLOCK_MONOTONIC, &start);
  for (int call = 0; call < CALLS; call++) {
    mul(z, x, x), mul(z, x, y);
    if (mixed) add(z, z, x), mod(z, z, y);
  }
  clock_gettime(CLOCK_MONOTONIC, &end);
  return 1e9 * (end.tv_sec - start.tv_sec) + (end.tv_nsec - start.tv_nsec);
}

static int compare(const void *a, const void *b) { return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b); }

int main(void) {
  void *alone = dlmopen(LM_ID_NEWLM, "libgmp.so.10", RTLD_NOW);
  if (!alone) return fprintf(stderr, "%s\n", dlerror()), 1;
  gmp_randstate_t state;
  gmp_randinit_default(state);
  mpz_inits(x, y, NULL);
  mpz_init2(z, 1 << 16); /* so that the second GMP never reallocates it */
  puts("limbs  products  mixed");
  for (int limbs = 1; limbs <= 20; limbs += 1 + limbs / 4) {
    mpz_urandomb(x, state, 64 * limbs), mpz_urandomb(y, state, 64 * limbs);
    printf("%5d", limbs);
    for (int mixed = 0; mixed < 2; mixed++) {
      double ratios[ROUNDS];
      for (int round = 0; round < ROUNDS; round++)
        ratios[round] = nanoseconds(RTLD_DEFAULT, mixed) / nanoseconds(alone, mixed);
      qsort(ratios, ROUNDS, sizeof *ratios, compare);
      printf(" %8.3f", ratios[ROUNDS / 2]);
    }
    putchar('\n');
  }
  return 0;
}
