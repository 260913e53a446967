/* The declarations of release 0.1.0, which programs built then still rely on. Never change them. */
#ifndef FERMAT_H
#define FERMAT_H
#include <stddef.h>
#include <stdint.h>
int fermat_mul(uint64_t *r, const uint64_t *a, size_t an, const uint64_t *b, size_t bn);
int fermat_sqr(uint64_t *r, const uint64_t *a, size_t an);
int fermat_mulmod_bnp1(uint64_t *r, size_t n, const uint64_t *a, size_t an, const uint64_t *b, size_t bn);
int fermat_mulmod_bnm1(uint64_t *r, size_t n, const uint64_t *a, size_t an, const uint64_t *b, size_t bn);
enum {
  FERMAT_OK = 0,
  FERMAT_ERROR_NULL_POINTER = 1,
  FERMAT_ERROR_OVERLAP = 2,
  FERMAT_ERROR_SIZE_OVERFLOW = 3,
  FERMAT_ERROR_INVALID_ARGUMENT = 4,
  FERMAT_ERROR_INVALID_SETTING = 5,
  FERMAT_ERROR_UNSUPPORTED_CPU = 6,
  FERMAT_ERROR_PRIME_TOO_SMALL = 7,
  FERMAT_ERROR_OUT_OF_MEMORY = 8,
  FERMAT_ERROR_MEMORY_CAP = 9,
  FERMAT_ERROR_CANCELLED = 10,
  FERMAT_ERROR_VERIFICATION_FAILED = 11,
  FERMAT_ERROR_BUSY = 12,
  FERMAT_ERROR_INTERNAL = 13
};
const char *fermat_strerror(int code);
const char *fermat_last_error(void);
size_t fermat_last_memory_needed(void);
const char *fermat_version(void);
typedef struct fermat_options fermat_options;
int fermat_options_new(fermat_options **options);
void fermat_options_free(fermat_options *options);
int fermat_options_set(fermat_options *options, const char *name, const char *value);
int fermat_options_set_from_environment(fermat_options *options);
int fermat_options_set_threads(fermat_options *options, size_t threads);
int fermat_options_set_max_memory(fermat_options *options, size_t bytes);
int fermat_options_set_verify(fermat_options *options, int verify);
typedef struct fermat_context fermat_context;
int fermat_context_new(fermat_context **context, const fermat_options *options);
void fermat_context_free(fermat_context *context);
int fermat_context_mul(fermat_context *context, uint64_t *r, const uint64_t *a, size_t an, const uint64_t *b,
                       size_t bn);
int fermat_context_sqr(fermat_context *context, uint64_t *r, const uint64_t *a, size_t an);
int fermat_context_mulmod_bnp1(fermat_context *context, uint64_t *r, size_t n, const uint64_t *a, size_t an,
                               const uint64_t *b, size_t bn);
int fermat_context_mulmod_bnm1(fermat_context *context, uint64_t *r, size_t n, const uint64_t *a, size_t an,
                               const uint64_t *b, size_t bn);
int fermat_kept_bytes(fermat_context *context, size_t *bytes);
int fermat_release(fermat_context *context);
typedef int (*fermat_progress_fn)(double fraction, void *user);
int fermat_set_progress(fermat_context *context, fermat_progress_fn callback, void *user);
enum {
  FERMAT_OP_MUL = 0,
  FERMAT_OP_SQR = 1,
  FERMAT_OP_MULMOD_BNP1 = 2,
  FERMAT_OP_MULMOD_BNM1 = 3
};
typedef struct fermat_plan {
  size_t memory_bytes;
  size_t threads;
  size_t length;
  size_t pieces;
  size_t chunk_bits;
  size_t prime_radix;
  size_t prime_exponent;
  char backend[32];
} fermat_plan;
int fermat_get_plan(fermat_context *context, fermat_plan *plan, size_t plan_size, int operation, size_t an,
                    size_t bn);
int fermat_next_size_bnp1(fermat_context *context, size_t *next, size_t n);
int fermat_next_size_bnm1(fermat_context *context, size_t *next, size_t n);
typedef struct fermat_prepared fermat_prepared;
int fermat_prepare(fermat_context *context, fermat_prepared **prepared, const uint64_t *b, size_t bn,
                   size_t max_limbs, size_t max_terms);
void fermat_prepared_free(fermat_prepared *prepared);
size_t fermat_prepared_limbs(const fermat_prepared *prepared);
int fermat_mul_prepared(fermat_context *context, uint64_t *r, const uint64_t *a, size_t an,
                        const fermat_prepared *b);
typedef struct fermat_term {
  const uint64_t *a;
  size_t an;
  const fermat_prepared *b;
} fermat_term;
int fermat_sum_of_products(fermat_context *context, uint64_t *r, size_t rn, const fermat_term *terms,
                           size_t count);
#endif
