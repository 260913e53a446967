/* Makes and checks raw files of any length, with nothing of the engine's.
 *
 *   numbers random BITS SEED FILE    writes a seeded operand of exactly BITS bits, a multiple of 64
 *   numbers residue A B PRODUCT      checks the product modulo 2^64 - 59, in constant memory
 *   numbers gmp A B PRODUCT          multiplies in memory with GMP, prints its seconds, and compares */
#define _POSIX_C_SOURCE 200809L
#include <fcntl.h>
#include <gmp.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

typedef unsigned __int128 wide;
enum { BLOCK = 1 << 17 };
static const uint64_t PRIME = -59ull;
static mp_limb_t block[BLOCK];

static void require(int condition, const char *complaint) {
  if (!condition) fprintf(stderr, "numbers: %s\n", complaint), exit(1);
}

static FILE *opened(const char *name, const char *mode) {
  FILE *file = fopen(name, mode);
  if (!file) perror(name), exit(1);
  return file;
}

/* The file leaves the page cache, so that a timed product has to read the disk. */
static void write_random(uint64_t limbs, uint64_t state, const char *name) {
  FILE *file = opened(name, "wb");
  while (limbs) {
    size_t count = limbs < BLOCK ? limbs : BLOCK;
    for (size_t i = 0; i < count; i++) {
      wide mixed = (wide)(state += 0x9e3779b97f4a7c15) * 0xd1342543de82ef95;
      mixed = (wide)(uint64_t)(mixed ^ mixed >> 64) * 0xd1342543de82ef95;
      block[i] = mixed ^ mixed >> 64;
    }
    if (!(limbs -= count)) block[count - 1] |= 1ull << 63;
    require(fwrite(block, 8, count, file) == count, "cannot write");
  }
  require(!fflush(file) && !fsync(fileno(file)), "cannot write");
  posix_fadvise(fileno(file), 0, 0, POSIX_FADV_DONTNEED);
}

static wide residue(const char *name) {
  FILE *file = opened(name, "rb");
  wide sum = 0, weight = 1, step = 1;
  for (size_t i = 0; i < BLOCK; i++) step = (step << 64) % PRIME;
  for (size_t count; (count = fread(block, 8, BLOCK, file)); weight = weight * step % PRIME)
    sum = (sum + weight * mpn_mod_1(block, count, PRIME)) % PRIME;
  return sum;
}

static mp_limb_t *load(const char *name, size_t *limbs) {
  FILE *file = opened(name, "rb");
  struct stat status;
  require(!fstat(fileno(file), &status), "cannot read");
  mp_limb_t *x = malloc(status.st_size);
  *limbs = status.st_size / 8;
  require(x && fread(x, 8, *limbs, file) == *limbs, "cannot read");
  return x;
}

static double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec + 1e-9 * t.tv_nsec;
}

static void race(char **names) {
  size_t an, bn, cn;
  mp_limb_t *a = load(names[0], &an), *b = load(names[1], &bn), *r = malloc(8 * (an + bn));
  require(r && an >= bn, "no memory, or the second operand is the longer");
  double start = now();
  mpn_mul(r, a, an, b, bn);
  printf("%.1f\n", now() - start);
  free(a), free(b);
  mp_limb_t *c = load(names[2], &cn);
  require(cn == an + bn - !r[an + bn - 1] && !memcmp(r, c, 8 * cn), "the product differs from GMP's");
}

int main(int argc, char **argv) {
  require(argc == 5, "expected random, residue or gmp, and three arguments");
  if (!strcmp(argv[1], "random"))
    write_random(strtoull(argv[2], NULL, 10) / 64, strtoull(argv[3], NULL, 10), argv[4]);
  else if (!strcmp(argv[1], "residue"))
    require(residue(argv[2]) * residue(argv[3]) % PRIME == residue(argv[4]), "the product is wrong");
  else
    require(!strcmp(argv[1], "gmp"), "unknown command"), race(argv + 2);
}
