/* `mock_host LIBRARY LIMBS` loads mock_gmp.c late and privately, as Python would, and calls each entry of
 * the drop-in twice: the second time after it has tried to unload the mock. It prints who answered:
 * g for GMP, b for its base case, e for the engine.
 * `mock_host LIBRARY sizes` checks the sizes that GMP is steered to.
 * `mock_host PLUG_IN deep` loads mock_plug_in.c with RTLD_DEEPBIND. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define ENTRY(name) ((long (*)())dlsym(RTLD_DEFAULT, "__gmpn_" name))
enum { MARK = 0x600d, MAX_LIMBS = 1 << 14 };
static uint64_t a[MAX_LIMBS], r[2 * MAX_LIMBS];
static long (*next_size)(int square, long n);

/* Each product has the low limb 9, or 10 where reducing it has added B^n + 1. */
static void tell(void) {
  putchar(*r == MARK ? 'g' : *r == MARK + 1 ? 'b' : *r == 9 || *r == 10 ? 'e' : '?');
  *r = 0;
}

static void call_each(long n) {
  ENTRY("mul")(r, a, n, a, n), tell();
  ENTRY("mul_n")(r, a, a, n), tell();
  ENTRY("sqr")(r, a, n), tell();
  ENTRY("mul_fft")(r, n + 1, a, n, a, n, 4), tell();
  ENTRY("mulmod_bnm1")(r, n + 1, a, n, a, n, NULL), tell();
  ENTRY("sqrmod_bnm1")(r, n + 1, a, n, NULL), tell();
  putchar(next_size(0, n) ? 'e' : 'g');
  putchar(next_size(1, n) ? 'e' : 'g');
  putchar('\n');
}

static int check_sizes(void) {
  long (*for_product)() = ENTRY("mulmod_bnm1_next_size"), (*for_square)() = ENTRY("sqrmod_bnm1_next_size"), last = 0;
  for (long n = 2049; n < 1l << 40; n += 1 + n / 4096) {
    long size = next_size(0, n);
    if (for_product(n) || for_square(n)) return printf("the host is steered at %ld\n", n);
    if (size < last || size < n || size > n + n / 31) return printf("%ld gives %ld\n", n, size);
    last = size;
  }
  return puts("in order");
}

int main(int argc, char **argv) {
  int deep = argc == 3 && !strcmp(argv[2], "deep");
  void *gmp = argc == 3 ? dlopen(argv[1], RTLD_NOW | RTLD_LOCAL | (deep ? RTLD_DEEPBIND : 0)) : NULL;
  if (!gmp) return 2;
  if (deep) return ((void (*)(void))dlsym(gmp, "plug_in"))(), fclose(stderr);
  next_size = (long (*)(int, long))dlsym(gmp, "mock_next_size");
  if (!strcmp(argv[2], "sizes")) return check_sizes(), 0;
  long n = atol(argv[2]);
  a[0] = 3, a[n - 1] |= n > 4; /* its square wraps to limb n - 3, and leaves limb 0 alone */
  call_each(n);
  dlclose(gmp);
  call_each(n);
  return 0;
}
