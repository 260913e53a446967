/* The symbols that `bench` takes from GMP and FLINT, on schoolbook products. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#ifndef WRONG
#define WRONG(call) 0
#endif

const int __gmp_bits_per_limb = 64;
const char *const __gmp_version = "1.2.3";
const char flint_version[] = "4.5.6";

static void schoolbook(uint64_t *r, const uint64_t *a, long an, const uint64_t *b, long bn) {
  static long calls;
  memset(r, 0, 8 * an);
  for (long j = 0; j < bn; j++) {
    unsigned __int128 sum = 0;
    for (long i = 0; i < an; i++)
      r[i + j] = sum = (unsigned __int128)a[i] * b[j] + r[i + j] + (sum >> 64);
    r[an + j] = sum >> 64;
  }
  calls++;
  r[an / 2] ^= WRONG(calls);
}

void __gmpn_mul(uint64_t *r, const uint64_t *a, long an, const uint64_t *b, long bn) { schoolbook(r, a, an, b, bn); }
void __gmpn_sqr(uint64_t *r, const uint64_t *a, long n) { schoolbook(r, a, n, a, n); }
int __gmpn_fft_best_k(long n, int square) { return 4; }

uint64_t __gmpn_mul_fft(uint64_t *r, long n, const uint64_t *a, long an, const uint64_t *b, long bn, int k) {
  if (n % (1 << k)) abort();
  uint64_t *product = malloc(16 * n);
  schoolbook(product, a, an, b, bn);
  __int128 sum = 0;
  for (long i = 0; i < n; i++) r[i] = sum = (sum >> 64) + product[i] - product[n + i];
  free(product);
  int carry = sum < 0;
  for (long i = 0; i < n && carry; i++) carry = ++r[i] == 0;
  return carry;
}

void flint_mpn_mul(uint64_t *r, const uint64_t *a, long an, const uint64_t *b, long bn) { schoolbook(r, a, an, b, bn); }
void flint_mpn_sqr(uint64_t *r, const uint64_t *a, long n) { schoolbook(r, a, n, a, n); }
void flint_set_num_threads(int threads) {}
void flint_cleanup(void) {}
#ifdef FFT_SMALL
void mpn_mul_default_mpn_ctx(void) {}
#endif
