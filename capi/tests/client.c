/* A C client of libfermat. `client NAME` runs one scenario; c_client.rs sets its environment. */
#define _GNU_SOURCE
#include <fermat.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#define CHECK(condition)                                                                           \
  ((condition) ? (void)0                                                                           \
               : (fprintf(stderr, "line %d: %s (last error: %s)\n", __LINE__, #condition, fermat_last_error()), \
                  _exit(1)))
#define OK(call) CHECK((call) == FERMAT_OK)
#define FAILS(call, code) CHECK((call) == FERMAT_ERROR_##code)
#define SAYS(text) CHECK(strstr(fermat_last_error(), text))
#define COUNT(array) (sizeof(array) / sizeof *(array))

typedef unsigned __int128 wide;
enum { LONG = 1 << 19 };
static uint64_t a[LONG], b[LONG], r[2 * LONG + 1], other[2 * LONG + 1];

/* Results are checked modulo the prime 2^64 - 59, which takes linear time. */
static const uint64_t PRIME = -59ull;

static uint64_t residue(const uint64_t *x, size_t n) {
  uint64_t value = 0;
  while (n--) value = ((wide)value << 64 | x[n]) % PRIME;
  return value;
}

static wide expected(size_t an, size_t bn) { return (wide)residue(a, an) * residue(b, bn) % PRIME; }

/* Multiplies into memory of its own, so that any thread may call it. */
static void multiply(fermat_context *context, size_t an, size_t bn) {
  uint64_t *out = malloc(8 * (an + bn + 1));
  memset(out, 0xa5, 8 * (an + bn + 1));
  OK(context ? fermat_context_mul(context, out, a, an, b, bn) : fermat_mul(out, a, an, b, bn));
  CHECK(residue(out, an + bn) == expected(an, bn) && out[an + bn] == 0xa5a5a5a5a5a5a5a5);
  free(out);
}

static void products(void) {
  static const size_t lengths[] = {0, 1, 8, 33, 700, 5000};
  fermat_context *context;
  OK(fermat_context_new(&context, NULL));
  for (size_t i = 0; i < COUNT(lengths); i++) {
    size_t n = lengths[i];
    for (size_t j = 0; j < COUNT(lengths); j++) multiply(j % 2 ? context : NULL, n, lengths[j]);
    OK(fermat_sqr(r, a, n));
    OK(fermat_context_sqr(context, other, a, n));
    CHECK(residue(r, 2 * n) == (wide)residue(a, n) * residue(a, n) % PRIME && !memcmp(r, other, 16 * n));
    OK(fermat_mul(r, a, n, a, n / 2));
    CHECK(residue(r, n + n / 2) == (wide)residue(a, n) * residue(a, n / 2) % PRIME);
  }
  /* With B = 2^64, (3 + 5 B^2) * 7 B^3 is 14 B modulo B^2 + 1, and 56 B modulo B^2 - 1. */
  const uint64_t x[] = {3, 0, 5}, y[] = {0, 0, 0, 7}, plus[] = {0, 14, 0}, minus[] = {0, 56};
  OK(fermat_mulmod_bnp1(r, 2, x, 3, y, 4));
  OK(fermat_context_mulmod_bnp1(context, other, 2, x, 3, y, 4));
  CHECK(!memcmp(r, plus, sizeof plus) && !memcmp(other, plus, sizeof plus));
  OK(fermat_mulmod_bnm1(r, 2, x, 3, y, 4));
  OK(fermat_context_mulmod_bnm1(context, other, 2, x, 3, y, 4));
  CHECK(!memcmp(r, minus, sizeof minus) && !memcmp(other, minus, sizeof minus));
  fermat_context_free(context);
}

static void arguments(void) {
  CHECK(!*fermat_last_error() && strchr(fermat_version(), '.'));
  OK(fermat_mul(NULL, NULL, 0, NULL, 0));
  OK(fermat_mul(r, NULL, 0, b, 2));
  FAILS(fermat_mul(NULL, a, 1, b, 1), NULL_POINTER);
  FAILS(fermat_mul(r, a, 1, NULL, 1), NULL_POINTER);
  FAILS(fermat_mul(r, a, SIZE_MAX, b, 2), SIZE_OVERFLOW);
  FAILS(fermat_sqr(r, a, SIZE_MAX / 16), SIZE_OVERFLOW);
  FAILS(fermat_mulmod_bnp1(r, SIZE_MAX, a, 1, b, 1), SIZE_OVERFLOW);
  FAILS(fermat_mulmod_bnp1(r, 0, a, 1, b, 1), INVALID_ARGUMENT);
  FAILS(fermat_mulmod_bnm1(r, 0, a, 1, b, 1), INVALID_ARGUMENT);
  FAILS(fermat_sqr(r, (const uint64_t *)((uintptr_t)a + 1), 1), INVALID_ARGUMENT);
  /* The output is r[4..8]: operands may touch it, but share no limb with it. */
  FAILS(fermat_mul(r + 4, r + 3, 2, b, 2), OVERLAP);
  FAILS(fermat_mul(r + 4, a, 2, r + 7, 2), OVERLAP);
  FAILS(fermat_mulmod_bnp1(r + 4, 3, r + 7, 2, b, 2), OVERLAP);
  OK(fermat_mul(r + 4, r + 2, 2, r + 8, 2));
  FAILS(fermat_context_new(NULL, NULL), NULL_POINTER);
  FAILS(fermat_options_set_threads(NULL, 1), NULL_POINTER);
  FAILS(fermat_mul_prepared(NULL, r, a, 1, NULL), NULL_POINTER);
  FAILS(fermat_kept_bytes(NULL, NULL), NULL_POINTER);
  fermat_context_free(NULL), fermat_options_free(NULL), fermat_prepared_free(NULL);
#define DESCRIBES(code, text) CHECK(strstr(fermat_strerror(FERMAT_ERROR_##code), text))
  DESCRIBES(UNSUPPORTED_CPU, "CPU"), DESCRIBES(PRIME_TOO_SMALL, "prime"), DESCRIBES(INTERNAL, "internal");
  DESCRIBES(VERIFICATION_FAILED, "check"), DESCRIBES(INTERNAL + 100, "unknown");
  CHECK(strstr(fermat_strerror(-1), "unknown"));
}

/* Runs with FERMAT_THREADS=many. */
static void settings(void) {
  FAILS(fermat_mul(r, a, 1, b, 1), INVALID_SETTING);
  SAYS("FERMAT_THREADS \"many\"");
  fermat_options *options;
  fermat_context *context;
  fermat_plan plan;
  OK(fermat_options_new(&options));
  FAILS(fermat_options_set_from_environment(options), INVALID_SETTING);
  FAILS(fermat_options_set(options, "FERMAT_BACKEND", "abacus"), INVALID_SETTING);
  SAYS("portable");
  FAILS(fermat_options_set(options, "COLOUR", "red"), INVALID_SETTING);
  FAILS(fermat_options_set(options, "FERMAT_BACKEND", NULL), NULL_POINTER);
  OK(fermat_options_set(options, "FERMAT_BACKEND", "portable"));
  OK(fermat_options_set_verify(options, 1));
  OK(fermat_options_set_threads(options, 2));
  OK(fermat_context_new(&context, options));
  fermat_options_free(options);
  OK(fermat_get_plan(context, &plan, sizeof plan, FERMAT_OP_SQR, 1, 0));
  CHECK(!strcmp(plan.backend, "portable"));
  multiply(context, 100, 100);
  fermat_context_free(context);
  unsetenv("FERMAT_THREADS");
  multiply(NULL, 100, 100);
}

static void prepared(void) {
  fermat_prepared *factor, *refused = (fermat_prepared *)r;
  FAILS(fermat_prepare(NULL, &refused, NULL, 1, 1, 1), NULL_POINTER);
  CHECK(!refused && !fermat_prepared_limbs(refused));
  OK(fermat_prepare(NULL, &factor, b, 2000, 3000, 2));
  CHECK(fermat_prepared_limbs(factor) == 2000);
  OK(fermat_mul_prepared(NULL, r, a, 3000, factor));
  CHECK(residue(r, 5000) == expected(3000, 2000));
  FAILS(fermat_mul_prepared(NULL, r, a, 3001, factor), INVALID_ARGUMENT);
  fermat_term terms[] = {{a, 3000, factor}, {a, 10, factor}, {r + 5000, 1, factor}};
  OK(fermat_sum_of_products(NULL, r, 5001, terms, 2));
  CHECK(residue(r, 5001) == (expected(3000, 2000) + expected(10, 2000)) % PRIME);
  FAILS(fermat_sum_of_products(NULL, r, 5000, terms, 2), INVALID_ARGUMENT);
  FAILS(fermat_sum_of_products(NULL, other, 5001, terms, 3), INVALID_ARGUMENT);
  FAILS(fermat_sum_of_products(NULL, r, 5001, terms, 3), OVERLAP);
  fermat_prepared_free(factor);
}

static void plans(void) {
  fermat_plan plan, pair[2];
  size_t next;
  OK(fermat_get_plan(NULL, &plan, sizeof plan, FERMAT_OP_MUL, LONG, LONG));
  CHECK(plan.threads == 1 && (plan.prime_radix == 54 || plan.prime_radix % 1000 == 984));
  CHECK(plan.prime_exponent == (plan.prime_radix == 54 ? 32 : 16));
  CHECK(plan.pieces * plan.length * plan.chunk_bits >= 64 * 2 * LONG - plan.chunk_bits && plan.memory_bytes);
  FAILS(fermat_get_plan(NULL, pair, sizeof plan, 99, 1, 1), INVALID_ARGUMENT);
  FAILS(fermat_get_plan(NULL, pair, sizeof plan, FERMAT_OP_MUL, SIZE_MAX, SIZE_MAX), SIZE_OVERFLOW);
  /* A client with an older header has a shorter plan, and one with a newer header a longer. */
  memset(pair, 0xff, sizeof pair);
  OK(fermat_get_plan(NULL, pair, sizeof(size_t), FERMAT_OP_MUL, LONG, LONG));
  CHECK(pair[0].memory_bytes == plan.memory_bytes && pair[0].threads == SIZE_MAX);
  OK(fermat_get_plan(NULL, pair, sizeof pair, FERMAT_OP_MUL, LONG, LONG));
  CHECK(!memcmp(pair, &plan, sizeof plan) && !pair[1].memory_bytes && !pair[1].backend[31]);
  OK(fermat_next_size_bnp1(NULL, &next, 100001));
  OK(fermat_get_plan(NULL, &plan, sizeof plan, FERMAT_OP_MULMOD_BNP1, next, 0));
  CHECK(next >= 100001 && plan.length * plan.chunk_bits <= 64 * next);
  OK(fermat_next_size_bnm1(NULL, &next, 100001));
  OK(fermat_get_plan(NULL, &plan, sizeof plan, FERMAT_OP_MULMOD_BNM1, next, 0));
  CHECK(next >= 100001 && plan.length * plan.chunk_bits <= 64 * next);
}

static size_t mapped_bytes(void) {
  size_t pages;
  FILE *file = fopen("/proc/self/statm", "r");
  CHECK(file && fscanf(file, "%zu", &pages) == 1 && !fclose(file));
  return pages * sysconf(_SC_PAGESIZE);
}

static void memory(void) {
  struct rlimit before, tight;
  getrlimit(RLIMIT_AS, &before);
  tight = (struct rlimit){mapped_bytes() + (1 << 20), before.rlim_max};
  CHECK(!setrlimit(RLIMIT_AS, &tight));
  FAILS(fermat_mul(r, a, LONG, b, LONG), OUT_OF_MEMORY);
  CHECK(fermat_last_memory_needed() > 1 << 20 && !setrlimit(RLIMIT_AS, &before));
  multiply(NULL, LONG, LONG);

  size_t kept;
  CHECK(!fermat_kept_bytes(NULL, &kept) && kept > 1 << 20);
  CHECK(!fermat_release(NULL) && !fermat_kept_bytes(NULL, &kept) && !kept);

  fermat_options *options;
  fermat_context *context;
  char needed[32];
  CHECK(!fermat_options_new(&options) && !fermat_options_set_max_memory(options, 1000));
  OK(fermat_context_new(&context, options));
  FAILS(fermat_context_mul(context, r, a, 20000, b, 20000), MEMORY_CAP);
  sprintf(needed, "%zu", fermat_last_memory_needed());
  SAYS(needed);
  fermat_context_free(context);
  CHECK(!fermat_options_set(options, "FERMAT_MAX_MEMORY", needed) && !fermat_context_new(&context, options));
  multiply(context, 20000, 20000);
  fermat_context_free(context), fermat_options_free(options);
}

static int reports, cancel;

static int on_progress(double fraction, void *context) {
  CHECK(0 <= fraction && fraction <= 1);
  reports++;
  multiply(NULL, 900, 900);
  if (context) FAILS(fermat_release(context), BUSY);
  return cancel;
}

static void progress(void) {
  fermat_context *contexts[2] = {NULL, NULL};
  OK(fermat_context_new(&contexts[1], NULL));
  for (int i = 0; i < 2; i++) {
    OK(fermat_set_progress(contexts[i], on_progress, contexts[i]));
    cancel = 1;
    FAILS(fermat_context_mul(contexts[i], r, a, LONG, b, LONG), CANCELLED);
    cancel = reports = 0;
    multiply(contexts[i], LONG, LONG);
    CHECK(reports > 0);
    reports = 0;
    OK(fermat_set_progress(contexts[i], NULL, NULL));
    multiply(contexts[i], LONG, LONG);
    CHECK(reports == 0);
  }
  fermat_context_free(contexts[1]);
}

static pthread_key_t key;
static _Atomic size_t thread_bytes, farewells;

static void farewell(void *unused) { (void)unused, multiply(NULL, 3000, 3000), farewells++; }
static void at_exit(void) { farewell(NULL); }

static void *worker(void *unused) {
  size_t kept;
  pthread_setspecific(key, &key);
  multiply(NULL, LONG / 8, LONG / 8);
  OK(fermat_kept_bytes(NULL, &kept));
  thread_bytes = kept;
  return unused;
}

/* Runs with MALLOC_ARENA_MAX=1, so that the address space shows what is kept. */
static void threads(void) {
  enum { ROUNDS = 8, THREADS = 3 };
  pthread_attr_t small_stack;
  pthread_t running[THREADS];
  CHECK(!pthread_key_create(&key, farewell) && !pthread_attr_init(&small_stack));
  CHECK(!pthread_attr_setstacksize(&small_stack, 256 << 10));
  size_t before = mapped_bytes();
  for (int round = 0; round < ROUNDS; round++) {
    for (int i = 0; i < THREADS; i++) CHECK(!pthread_create(&running[i], &small_stack, worker, NULL));
    for (int i = 0; i < THREADS; i++) CHECK(!pthread_join(running[i], NULL));
  }
  CHECK(farewells == ROUNDS * THREADS && mapped_bytes() < before + ROUNDS * THREADS * thread_bytes / 2);
  multiply(NULL, 3000, 3000);
  atexit(at_exit);
}

/* Runs with FERMAT_THREADS=2. */
static void forks(void) {
  fermat_plan plan;
  int status;
  CHECK(!fermat_get_plan(NULL, &plan, sizeof plan, FERMAT_OP_MUL, LONG, LONG) && plan.threads == 2);
  multiply(NULL, LONG, LONG);
  pid_t child = fork();
  multiply(NULL, LONG, LONG);
  if (child) CHECK(waitpid(child, &status, 0) == child && status == 0);
}

static void save(const char *name, const uint64_t *x, size_t n) {
  FILE *file = fopen(name, "wb");
  CHECK(file && fwrite(x, 8, n, file) == n && !fclose(file));
}

static int cancel_half_way(double fraction, void *user) { return (void)user, fraction > 0.5; }

static int note_first(double fraction, void *first) {
  if (*(double *)first < 0) *(double *)first = fraction;
  return 0;
}

/* Runs with FERMAT_MAX_MEMORY=14M, which the operands and their product alone exceed. */
static void files(void) {
  char folder[] = "/tmp/fermat-client-XXXXXX";
  const char *scratch[] = {"."};
  double first = -1;
  CHECK(mkdtemp(folder) && !chdir(folder));
  save("a", a, LONG), save("b", b, LONG);
  FAILS(fermat_mul_files(NULL, "r", "a", "b", FERMAT_FORMAT_RAW, NULL, 0), MEMORY_CAP);
  FAILS(fermat_mul_files(NULL, "r", "a", NULL, FERMAT_FORMAT_RAW, scratch, 1), NULL_POINTER);
  FAILS(fermat_mul_files(NULL, "r", "a", "b", 3, scratch, 1), INVALID_ARGUMENT);
  FAILS(fermat_mul_files(NULL, "r", "a", "b", FERMAT_FORMAT_HEX, scratch, 1), FILE);
  SAYS("not a hexadecimal digit");

  OK(fermat_set_progress(NULL, cancel_half_way, NULL));
  FAILS(fermat_mul_files(NULL, "r", "a", "b", FERMAT_FORMAT_RAW, scratch, 1), CANCELLED);
  OK(fermat_set_progress(NULL, note_first, &first));
  OK(fermat_mul_files(NULL, "r", "a", "b", FERMAT_FORMAT_RAW, scratch, 1));
  FILE *file = fopen("r", "rb");
  CHECK(first > 0.4 && file && fread(r, 8, COUNT(r), file) == 2 * LONG && !fclose(file));
  CHECK(residue(r, 2 * LONG) == expected(LONG, LONG));
  CHECK(!unlink("a") && !unlink("b") && !unlink("r") && !rmdir(folder));
}

int main(int argc, char **argv) {
  uint64_t state = 1;
  for (size_t i = 0; i < 2 * LONG; i++) {
    state ^= state << 13, state ^= state >> 7, state ^= state << 17;
    (i % 2 ? a : b)[i / 2] = state;
  }
#define SCENARIO(name) if (argc == 2 && !strcmp(argv[1], #name)) return name(), 0;
  SCENARIO(products) SCENARIO(arguments) SCENARIO(settings) SCENARIO(prepared) SCENARIO(plans)
  SCENARIO(memory) SCENARIO(progress) SCENARIO(threads) SCENARIO(forks) SCENARIO(files)
  return 2;
}
