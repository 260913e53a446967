/* Stands in for a libgmp of the version VERSION. Its entries compute nothing: each marks the output, so
 * that mock_host.c can tell who got a call. */
#include <stdint.h>

typedef uint64_t limb;
enum { MARK = 0x600d };

const char *const __gmp_version = VERSION;

void __gmpn_add_n(void) {}
limb __gmpn_mul(limb *r) { return *r = MARK; }
void __gmpn_mul_n(limb *r) { *r = MARK; }
void __gmpn_sqr(limb *r, const limb *a, long n) { *r = MARK; }
limb __gmpn_mul_fft(limb *r) { return *r = MARK; }
void __gmpn_mulmod_bnm1(limb *r) { *r = MARK; }
void __gmpn_sqrmod_bnm1(limb *r) { *r = MARK; }
void __gmpn_mul_basecase(limb *r) { *r = MARK + 1; }
void __gmpn_sqr_basecase(limb *r) { *r = MARK + 1; }
long __gmpn_mulmod_bnm1_next_size(long n) { return 0; }
long __gmpn_sqrmod_bnm1_next_size(long n) { return 0; }

/* GMP's calls to itself. */
void mock_square(limb *r, const limb *a, long n) { __gmpn_sqr(r, a, n); }
long mock_next_size(int square, long n) {
  return square ? __gmpn_sqrmod_bnm1_next_size(n) : __gmpn_mulmod_bnm1_next_size(n);
}
