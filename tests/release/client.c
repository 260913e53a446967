/* A program written for release 0.1.0, which uses every name of its header. Never change it. */
#include <assert.h>
#include <fermat.h>
#include <string.h>

#define OK(call) assert((call) == FERMAT_OK)
/* A call succeeds, and leaves these limbs at the start of r. */
#define GIVES(call, ...) \
  (memset(r, 1, 64), OK(call), assert(!memcmp(r, (uint64_t[]){__VA_ARGS__}, sizeof(uint64_t[]){__VA_ARGS__})))

enum { LONG = 1 << 15, LONGEST = 1 << 20 };
static uint64_t r[2 * LONGEST], ones[LONGEST];
static const uint64_t a[] = {3, 5}, b[] = {7};

static int cancel(double fraction, void *user) { return *(int *)user = fraction >= 0 && fraction <= 1; }

int main(void) {
  const int codes[] = {FERMAT_OK, FERMAT_ERROR_NULL_POINTER, FERMAT_ERROR_OVERLAP, FERMAT_ERROR_SIZE_OVERFLOW,
                       FERMAT_ERROR_INVALID_ARGUMENT, FERMAT_ERROR_INVALID_SETTING, FERMAT_ERROR_UNSUPPORTED_CPU,
                       FERMAT_ERROR_PRIME_TOO_SMALL, FERMAT_ERROR_OUT_OF_MEMORY, FERMAT_ERROR_MEMORY_CAP,
                       FERMAT_ERROR_CANCELLED, FERMAT_ERROR_VERIFICATION_FAILED, FERMAT_ERROR_BUSY,
                       FERMAT_ERROR_INTERNAL};
  for (int i = 0; i < 14; i++) assert(codes[i] == i && strcmp(fermat_strerror(i), fermat_strerror(-1)));
  assert(strchr(fermat_version(), '.'));
  GIVES(fermat_mul(r, a, 2, b, 1), 21, 35, 0);
  GIVES(fermat_sqr(r, a, 2), 9, 30, 25, 0);
  GIVES(fermat_mulmod_bnp1(r, 1, a, 2, b, 1), -13, 0);
  GIVES(fermat_mulmod_bnm1(r, 1, a, 2, b, 1), 56);
  assert(fermat_mul(NULL, a, 2, b, 1) == FERMAT_ERROR_NULL_POINTER && fermat_sqr(r, r, 1) == FERMAT_ERROR_OVERLAP);

  fermat_options *options;
  fermat_context *context, *capped;
  OK(fermat_options_new(&options));
  OK(fermat_options_set_from_environment(options));
  assert(fermat_options_set(options, "FERMAT_THREADS", "many") == FERMAT_ERROR_INVALID_SETTING);
  assert(strstr(fermat_last_error(), "many"));
  OK(fermat_options_set(options, "FERMAT_BACKEND", "portable"));
  OK(fermat_options_set(options, "FERMAT_PRIME", "984^16+1"));
  OK(fermat_options_set_threads(options, 2));
  OK(fermat_options_set_verify(options, 1));
  OK(fermat_context_new(&context, options));
  OK(fermat_options_set_max_memory(options, 1));
  OK(fermat_context_new(&capped, options));
  fermat_options_free(options);
  GIVES(fermat_context_mul(context, r, a, 2, b, 1), 21, 35, 0);
  GIVES(fermat_context_mulmod_bnp1(context, r, 1, a, 2, b, 1), -13, 0);
  GIVES(fermat_context_mulmod_bnm1(context, r, 1, a, 2, b, 1), 56);
  memset(ones, 0xff, sizeof ones);
  GIVES(fermat_context_sqr(context, r, ones, LONG), 1, 0);
  assert(r[LONG] == (uint64_t)-2 && r[2 * LONG - 1] == (uint64_t)-1);
  assert(fermat_context_sqr(capped, r, ones, LONG) == FERMAT_ERROR_MEMORY_CAP && fermat_last_memory_needed() > 1);

  size_t size;
  assert(!fermat_kept_bytes(context, &size) && size > 0);
  assert(!fermat_release(context) && !fermat_kept_bytes(context, &size) && size == 0);
  assert(!fermat_next_size_bnp1(context, &size, LONG) && size >= LONG && size < 2 * LONG);
  assert(!fermat_next_size_bnm1(context, &size, 999) && size >= 999 && size < 2 * 999);
  const int operations[] = {FERMAT_OP_MUL, FERMAT_OP_SQR, FERMAT_OP_MULMOD_BNP1, FERMAT_OP_MULMOD_BNM1};
  for (int i = 0; i < 4; i++) {
    fermat_plan plan;
    OK(fermat_get_plan(context, &plan, sizeof plan, operations[i], LONG, LONG));
    assert(operations[i] == i && plan.memory_bytes > 0 && plan.threads >= 1 && plan.threads <= 2);
    assert(plan.pieces * plan.length * plan.chunk_bits >= 64 * LONG && !strcmp(plan.backend, "portable"));
    assert(plan.prime_radix == 984 && plan.prime_exponent == 16);
  }

  fermat_prepared *prepared;
  OK(fermat_prepare(context, &prepared, b, 1, 2, 2));
  assert(fermat_prepared_limbs(prepared) == 1);
  GIVES(fermat_mul_prepared(context, r, a, 2, prepared), 21, 35, 0);
  const fermat_term terms[] = {{.a = a, .an = 2, .b = prepared}, {b, 1, prepared}};
  GIVES(fermat_sum_of_products(context, r, 4, terms, 2), 70, 35, 0, 0);
  fermat_prepared_free(prepared);

  int called = 0;
  const fermat_progress_fn callback = cancel;
  OK(fermat_set_progress(context, callback, &called));
  assert(fermat_context_sqr(context, r, ones, LONGEST) == FERMAT_ERROR_CANCELLED && called);
  fermat_context_free(context), fermat_context_free(capped);
  return 0;
}
