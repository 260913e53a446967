/* One warm product between two marks, for `model.py` to trace: product gmp|fermat LIMBS LIMBS (0 for a square). */
#include <fermat.h>
#include <gmp.h>
#include <stdlib.h>
#include <string.h>

int main(int argc, char **argv) {
  if (argc != 4) return 2;
  size_t an = strtoul(argv[2], NULL, 10), bn = strtoul(argv[3], NULL, 10);
  int by_gmp = !strcmp(argv[1], "gmp"), failed = 0;
  mp_limb_t *a = malloc(32 * an), *b = a + an, *r = b + an;
  for (size_t i = 0; i < 2 * an; i++) a[i] = (i ? a[i - 1] : 1) * 0x5851f42d4c957f2d + 1;
  for (volatile int round = 0; round < 2; round++) {
    __asm__ volatile("movz xzr, 0x7ace");
    if (by_gmp)
      bn ? (void)mpn_mul(r, a, an, b, bn) : mpn_sqr(r, a, an);
    else
      failed |= bn ? fermat_mul(r, a, an, b, bn) : fermat_sqr(r, a, an);
  }
  __asm__ volatile("movz xzr, 0x7ace");
  return failed;
}
