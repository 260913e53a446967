/* A client of the real libgmp. It prints a digest of each result, and of the limbs around it, so its
 * output must be the same with and without the drop-in. */
#include <gmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

mp_limb_t __gmpn_mul_fft(mp_ptr, mp_size_t, mp_srcptr, mp_size_t, mp_srcptr, mp_size_t, int);
void __gmpn_mulmod_bnm1(mp_ptr, mp_size_t, mp_srcptr, mp_size_t, mp_srcptr, mp_size_t, mp_ptr);
void __gmpn_sqrmod_bnm1(mp_ptr, mp_size_t, mp_srcptr, mp_size_t, mp_ptr);

enum { MAX_LIMBS = 1 << 14, GUARD = 2, ROUNDS = 700 };
enum { RANDOM, LONG_RUNS, ZERO, ONE, ALL_ONES, TOP_BIT, MIDDLE_MINUS, MIDDLE_PLUS, KINDS };
static mp_limb_t a[4 * MAX_LIMBS], b[4 * MAX_LIMBS], area[8 * MAX_LIMBS];
static mp_limb_t *const r = area + GUARD;
static gmp_randstate_t state;

static mp_size_t below(mp_size_t n) { return gmp_urandomm_ui(state, n); }
static mp_size_t length(mp_size_t max) { return 1 + below(1 + ((max - 1) >> below(9))); }

static void show(const char *what, mp_srcptr x, mp_size_t n, mp_limb_t digest) {
  for (mp_size_t i = 0; i < n; i++) digest = ((digest ^ x[i]) * 0x9e3779b97f4a7c15 ^ digest >> 29) + 1;
  printf("%s %ld %016lx\n", what, n, digest);
}

/* Shows n limbs of output with their guards, and soils them for the next call. */
static void show_output(const char *what, mp_size_t n, mp_limb_t returned) {
  show(what, area, n + 2 * GUARD, returned);
  memset(area, 0xa5, sizeof *area * (n + 2 * GUARD));
}

/* The last two kinds are B^middle - 1 and B^middle + 1, where they fit. */
static void fill(mp_ptr x, mp_size_t n, int kind, mp_size_t middle) {
  memset(x, kind == ALL_ONES ? 0xff : 0, sizeof *x * n);
  if (kind == RANDOM) mpn_random(x, n);
  if (kind == LONG_RUNS) mpn_random2(x, n);
  if (kind == ONE || kind == MIDDLE_PLUS) x[0] = 1;
  if (kind == TOP_BIT) x[n - 1] = (mp_limb_t)1 << 63;
  if (kind == MIDDLE_MINUS && middle <= n) memset(x, 0xff, sizeof *x * middle);
  if (kind == MIDDLE_PLUS && middle < n) x[middle] = 1;
}

static void whole_products(void) {
  mp_size_t an = length(MAX_LIMBS), bn = length(an);
  fill(a, an, below(KINDS), an / 2), fill(b, an, below(KINDS), bn / 2);
  show_output("mul", an + bn, mpn_mul(r, a, an, b, bn));
  show_output("mul, one pointer", an + bn, mpn_mul(r, a, an, a, bn));
  mpn_mul_n(r, a, b, bn), show_output("mul_n", 2 * bn, 0);
  mpn_sqr(r, a, bn), show_output("sqr", 2 * bn, 0);
}

/* Halves of the modulus multiply to the residue zero; short operands leave the top of r alone. The
 * scratch starts right after the guard, as it does in GMP's own callers. */
static void cyclic_products(void) {
  mp_size_t n = (length(MAX_LIMBS / 64) << below(7)), an = below(2) ? n : n - below(n - n / 2);
  mp_size_t bn = below(2) ? an : length(an);
  int halves = below(4) == 0;
  fill(a, an, halves ? MIDDLE_PLUS : below(KINDS), n / 2);
  fill(b, bn, halves ? MIDDLE_MINUS : below(KINDS), n / 2);
  __gmpn_mulmod_bnm1(r, n, a, an, b, bn, r + n + GUARD), show_output("mulmod_bnm1", n, 0);
  __gmpn_sqrmod_bnm1(r, n, a, an, r + n + GUARD), show_output("sqrmod_bnm1", n, 0);
  memset(area, 0xa5, sizeof *area * (3 * n + 4 + 2 * GUARD));
}

static void negacyclic_products(void) {
  enum { K = 5 };
  mp_size_t n = (1 + length((MAX_LIMBS >> K) - 1)) << K;
  mp_size_t an = below(2) ? n + below(2) : length(3 * n), bn = below(2) ? n + below(2) : length(3 * n);
  fill(a, an, below(KINDS), n), fill(b, bn, below(KINDS), n);
  show_output("mul_fft", n, __gmpn_mul_fft(r, n, a, an, b, bn, K));
  show_output("mul_fft, square", n, __gmpn_mul_fft(r, n, a, an, a, an, K));
  fill(r, n, LONG_RUNS, 0);
  show_output("mul_fft, in place", n, __gmpn_mul_fft(r, n, r, n, b, bn, K));
  fill(a, n, ZERO, 0), fill(b, n, ZERO, 0);
  a[n - 1] = b[1] = 1;
  show_output("mul_fft, minus one", n, __gmpn_mul_fft(r, n, a, n, b, n, K));
}

static void show_integer(const char *what, mpz_srcptr x) { show(what, mpz_limbs_read(x), mpz_size(x), mpz_sgn(x)); }

/* Reaches the internal entries through each of GMP's own callers, at the sizes that we steer them to. */
static void integers(mp_size_t limbs, void (*draw)(mpz_ptr, gmp_randstate_t, mp_bitcnt_t)) {
  mpz_t x, y, z, w;
  mpz_inits(x, y, z, w, NULL);
  draw(x, state, 64 * (2 * limbs + below(limbs))), draw(y, state, 64 * limbs), mpz_setbit(y, 0);
  mpz_tdiv_qr(z, w, x, y), show_integer("quotient", z), show_integer("remainder", w);
  mpz_tdiv_q(z, x, y), show_integer("quotient alone", z);
  mpz_mul(z, x, y), printf("divisible %d\n", mpz_divisible_p(z, y));
  mpz_divexact(w, z, y), show_integer("exact quotient", w);
  mpz_tdiv_qr(z, w, z, x), show_integer("quotient", z), show_integer("no remainder", w);
  mpz_sqrtrem(z, w, x), show_integer("square root", z), show_integer("its remainder", w);
  mpz_root(z, x, 3), show_integer("cube root", z);
  mpz_gcdext(z, w, NULL, x, y), show_integer("gcd", z), show_integer("cofactor", w);
  mpz_set_ui(w, 1 << 21 | 5), mpz_powm(z, x, w, y), show_integer("power", z);
  char *digits = mpz_get_str(NULL, 10, x);
  show("digits", (mp_srcptr)digits, strlen(digits) / sizeof(mp_limb_t), 0);
  mpz_set_str(z, digits, 10), show_integer("read back", z);
  free(digits);
  mpz_clears(x, y, z, w, NULL);
}

int main(void) {
  gmp_randinit_default(state);
  memset(area, 0xa5, sizeof area);
  for (int round = 0; round < ROUNDS; round++) whole_products(), cyclic_products(), negacyclic_products();
  for (mp_size_t limbs = 40; limbs < 30000; limbs += limbs + below(limbs))
    integers(limbs, mpz_urandomb), integers(limbs, mpz_rrandomb);
  return 0;
}
