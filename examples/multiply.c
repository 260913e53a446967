/* Squares 2^(64 n) - 1, and checks that the result is 2^(128 n) - 2^(64 n + 1) + 1.
 *
 *     cc multiply.c $(pkg-config --cflags --libs fermat) -o multiply */
#include <fermat.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(void) {
  const size_t n = 100000;
  uint64_t *a = malloc(n * sizeof *a), *r = malloc(2 * n * sizeof *r);
  if (!a || !r) return 1;
  memset(a, 0xff, n * sizeof *a);

  if (fermat_mul(r, a, n, a, n) != FERMAT_OK) {
    fprintf(stderr, "%s\n", fermat_last_error());
    return 1;
  }

  int right = r[0] == 1 && r[n] == UINT64_MAX - 1;
  for (size_t i = 1; i < n; i++) right &= r[i] == 0 && r[n + i] == UINT64_MAX;
  printf("the square of %zu limbs is %s\n", n, right ? "right" : "wrong");
  free(a);
  free(r);
  return !right;
}
