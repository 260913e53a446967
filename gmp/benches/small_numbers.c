/* A program of small numbers, to time with and without the drop-in. For each length it prints the best
 * nanoseconds of a product and a square, and of a step that also adds and divides. */
#include <gmp.h>
#include <stdio.h>
#include <time.h>

enum { CALLS = 20000, ROUNDS = 60 };

int main(void) {
  gmp_randstate_t state;
  mpz_t x, y, z;
  gmp_randinit_default(state);
  mpz_inits(x, y, z, NULL);
  for (int limbs = 1; limbs <= 8; limbs += 1 + limbs / 4 * 3) {
    mpz_urandomb(x, state, 64 * limbs), mpz_urandomb(y, state, 64 * limbs);
    printf("%d limbs:", limbs);
    for (int mixed = 0; mixed < 2; mixed++) {
      clock_t best = 0;
      for (int round = 0; round < ROUNDS; round++) {
        clock_t start = clock();
        for (int call = 0; call < CALLS; call++) {
          mpz_mul(z, x, x), mpz_mul(z, x, y);
          if (mixed) mpz_add(z, z, x), mpz_mod(z, z, y);
        }
        clock_t time = clock() - start;
        if (!round || time < best) best = time;
      }
      printf(" %7.2f", 1e9 * best / CLOCKS_PER_SEC / CALLS);
    }
    putchar('\n');
  }
  return 0;
}
