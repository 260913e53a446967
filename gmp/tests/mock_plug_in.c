/* A plug-in on mock_gmp.c. It prints who answered a product that GMP asked for itself, and GMP's version. */
#include <stdint.h>
#include <stdio.h>

extern const char *const __gmp_version;
void mock_square(uint64_t *r, const uint64_t *a, long n);

void plug_in(void) {
  static uint64_t a[200] = {3}, r[400];
  mock_square(r, a, 200);
  printf("%c %s\n", *r == 9 ? 'e' : 'g', __gmp_version);
}
