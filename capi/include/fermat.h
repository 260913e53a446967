/* libfermat: exact multiplication of huge integers.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * An integer is an array of 64-bit limbs, least significant first, as in GMP's mpn layer.
 * Operands may come in either order, be empty (the pointer may then be null), have zero top limbs,
 * and overlap each other. An output must not overlap an operand.
 *
 * A function that returns int gives FERMAT_OK or an error code. After an error the output's limbs
 * are unspecified, nothing else has changed, and the next call works. */
#ifndef FERMAT_H
#define FERMAT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Products ----
 *
 * Any number of threads may call these. Each thread has a context of its own for them, which reads
 * the FERMAT_* environment variables at its first call and is freed when the thread ends. */

/* r = a * b. Writes an + bn limbs. */
int fermat_mul(uint64_t *r, const uint64_t *a, size_t an, const uint64_t *b, size_t bn);

/* r = a * a. Writes 2 an limbs. */
int fermat_sqr(uint64_t *r, const uint64_t *a, size_t an);

/* r = a * b mod (2^(64 n) + 1), fully reduced, for n >= 1 and any an and bn. Writes n + 1 limbs. */
int fermat_mulmod_bnp1(uint64_t *r, size_t n, const uint64_t *a, size_t an, const uint64_t *b, size_t bn);

/* r = a * b mod (2^(64 n) - 1), fully reduced, for n >= 1 and any an and bn. Writes n limbs. */
int fermat_mulmod_bnm1(uint64_t *r, size_t n, const uint64_t *a, size_t an, const uint64_t *b, size_t bn);

/* ---- Errors ---- */

/* Later versions may add codes. */
enum {
  FERMAT_OK = 0,
  FERMAT_ERROR_NULL_POINTER = 1,         /* a handle, or an array that is not empty, is null */
  FERMAT_ERROR_OVERLAP = 2,              /* the output overlaps an operand */
  FERMAT_ERROR_SIZE_OVERFLOW = 3,        /* an array or the workspace is too large to address */
  FERMAT_ERROR_INVALID_ARGUMENT = 4,     /* such as n = 0, or a misaligned pointer */
  FERMAT_ERROR_INVALID_SETTING = 5,      /* a FERMAT_* variable or option cannot be understood */
  FERMAT_ERROR_UNSUPPORTED_CPU = 6,      /* the CPU lacks a feature of the back end that was forced */
  FERMAT_ERROR_PRIME_TOO_SMALL = 7,      /* the prime that was forced cannot hold these operands */
  FERMAT_ERROR_OUT_OF_MEMORY = 8,        /* an allocation failed */
  FERMAT_ERROR_MEMORY_CAP = 9,           /* no plan fits under FERMAT_MAX_MEMORY */
  FERMAT_ERROR_CANCELLED = 10,           /* the progress callback asked to stop */
  FERMAT_ERROR_VERIFICATION_FAILED = 11, /* the check of FERMAT_VERIFY failed; suspect the hardware */
  FERMAT_ERROR_BUSY = 12,                /* a context was called from its own progress callback */
  FERMAT_ERROR_INTERNAL = 13,            /* a bug in the library */
  FERMAT_ERROR_FILE = 14                 /* a file cannot be read, understood or written */
};

/* A fixed description of a code. Never null. */
const char *fermat_strerror(int code);

/* This thread's last error in full, with the setting, CPU feature or number of bytes at fault; empty
 * if there has been none. The text belongs to the thread, and its next error overwrites it. */
const char *fermat_last_error(void);

/* The bytes needed, if this thread's last error was OUT_OF_MEMORY or MEMORY_CAP; otherwise 0. */
size_t fermat_last_memory_needed(void);

/* The library's version, as "major.minor.patch". */
const char *fermat_version(void);

/* ---- Options ---- */

typedef struct fermat_options fermat_options;

/* Makes the default options: the best back end, one thread, no memory cap and no verification.
 * Here and below, a handle is set to null on an error, and freeing null does nothing. */
int fermat_options_new(fermat_options **options);
void fermat_options_free(fermat_options *options);

/* Sets an option by the name and the text of its environment variable: FERMAT_BACKEND, FERMAT_PRIME,
 * FERMAT_ALGORITHM, FERMAT_THREADS, FERMAT_MAX_MEMORY or FERMAT_VERIFY. */
int fermat_options_set(fermat_options *options, const char *name, const char *value);

/* Applies each of those variables that is set in the environment. */
int fermat_options_set_from_environment(fermat_options *options);

/* Lets a large product use this many threads; 0 stands for one on each core. */
int fermat_options_set_threads(fermat_options *options, size_t threads);

/* Caps scratch and tables together, at some cost in time. */
int fermat_options_set_max_memory(fermat_options *options, size_t bytes);

/* If verify is not 0, each result is checked modulo a random word-sized prime. */
int fermat_options_set_verify(fermat_options *options, int verify);

/* ---- Contexts ----
 *
 * A context holds options, tables and workspace. One thread at a time may use it.
 * Wherever a function works on a context, null stands for the calling thread's own. */

typedef struct fermat_context fermat_context;

/* Makes a context with a copy of the options, or with the defaults if they are null. It reads no
 * environment variable. */
int fermat_context_new(fermat_context **context, const fermat_options *options);

/* Frees a context that is not in use. */
void fermat_context_free(fermat_context *context);

/* The four products above, on a given context. */
int fermat_context_mul(fermat_context *context, uint64_t *r, const uint64_t *a, size_t an, const uint64_t *b,
                       size_t bn);
int fermat_context_sqr(fermat_context *context, uint64_t *r, const uint64_t *a, size_t an);
int fermat_context_mulmod_bnp1(fermat_context *context, uint64_t *r, size_t n, const uint64_t *a, size_t an,
                               const uint64_t *b, size_t bn);
int fermat_context_mulmod_bnm1(fermat_context *context, uint64_t *r, size_t n, const uint64_t *a, size_t an,
                               const uint64_t *b, size_t bn);

/* Gives the bytes of workspace and tables that the context keeps now. */
int fermat_kept_bytes(fermat_context *context, size_t *bytes);

/* Frees them. The context stays usable. */
int fermat_release(fermat_context *context);

/* Gets the fraction done, from 0 to 1, on the thread that asked for the product. Returns 0 to go on,
 * and anything else to cancel. It must return: no longjmp and no exception may leave it. */
typedef int (*fermat_progress_fn)(double fraction, void *user);

/* Has long products report to the callback, until it is replaced; null removes it. */
int fermat_set_progress(fermat_context *context, fermat_progress_fn callback, void *user);

/* ---- Plans ---- */

enum {
  FERMAT_OP_MUL = 0,         /* operands of an and bn limbs */
  FERMAT_OP_SQR = 1,         /* an operand of an limbs; here and below, bn is ignored */
  FERMAT_OP_MULMOD_BNP1 = 2, /* n = an, and both operands of that length */
  FERMAT_OP_MULMOD_BNM1 = 3  /* likewise */
};

/* How a product would be computed. Later versions may add fields at the end. */
typedef struct fermat_plan {
  size_t memory_bytes;   /* scratch and tables; operands and output are not counted */
  size_t threads;        /* the threads that would share the work */
  size_t length;         /* elements of the transform; this and the next four are 0 if there is none */
  size_t pieces;         /* transform-sized products that make up the whole */
  size_t chunk_bits;     /* bits of an operand in each element */
  size_t prime_radix;    /* the prime is prime_radix^prime_exponent + 1 */
  size_t prime_exponent;
  char backend[32];      /* its name, as FERMAT_BACKEND takes it */
} fermat_plan;

/* Plans an operation without multiplying. Pass sizeof(fermat_plan) as plan_size: exactly that many
 * bytes are written, with 0 in any field that the library does not know. */
int fermat_get_plan(fermat_context *context, fermat_plan *plan, size_t plan_size, int operation, size_t an,
                    size_t bn);

/* Gives the next length from n up at which the modular product needs no zero padding. */
int fermat_next_size_bnp1(fermat_context *context, size_t *next, size_t n);
int fermat_next_size_bnm1(fermat_context *context, size_t *next, size_t n);

/* ---- Prepared operands ----
 *
 * A prepared operand is transformed once, for many products. It refers neither to the limbs nor to the
 * context that it was made from. Threads may share it, each with a context of the same options. */

typedef struct fermat_prepared fermat_prepared;

/* Prepares b for products with operands of up to max_limbs limbs, in sums of up to max_terms products. */
int fermat_prepare(fermat_context *context, fermat_prepared **prepared, const uint64_t *b, size_t bn,
                   size_t max_limbs, size_t max_terms);
void fermat_prepared_free(fermat_prepared *prepared);

/* The bn that it was made with; 0 for null. */
size_t fermat_prepared_limbs(const fermat_prepared *prepared);

/* r = a * b. Writes an + fermat_prepared_limbs(b) limbs. */
int fermat_mul_prepared(fermat_context *context, uint64_t *r, const uint64_t *a, size_t an,
                        const fermat_prepared *b);

typedef struct fermat_term {
  const uint64_t *a;
  size_t an;
  const fermat_prepared *b;
} fermat_term;

/* r = the sum of a * b over the terms, with one inverse transform. Writes rn limbs, which must be one
 * more than the longest product has. */
int fermat_sum_of_products(fermat_context *context, uint64_t *r, size_t rn, const fermat_term *terms,
                           size_t count);

/* ---- Files, on Unix systems ---- */

enum {
  FERMAT_FORMAT_RAW = 0, /* one or more little-endian 64-bit limbs, with no header and no sign */
  FERMAT_FORMAT_GMP = 1, /* what mpz_out_raw writes */
  FERMAT_FORMAT_HEX = 2  /* an optional sign, an optional 0x, digits with nothing between them, a line end */
};

/* Writes the product of the regular files a and b to output; for a square, name one file twice. The
 * output may be an operand, and stays as it is until the product has passed a check modulo a random prime.
 *
 * Here FERMAT_MAX_MEMORY covers the operands and the result too, and is about half of the memory if it is
 * not set. A product that does not fit waits in the scratch folders, which share up to 6 times its size;
 * with none, it gives FERMAT_ERROR_MEMORY_CAP. If the call is cancelled, or the process or the disk
 * fails, a checkpoint stays there, and the same call goes on from it. */
int fermat_mul_files(fermat_context *context, const char *output, const char *a, const char *b, int format,
                     const char *const *scratch, size_t scratch_count);

#ifdef __cplusplus
}
#endif

#endif
