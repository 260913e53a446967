/* What real programs do around their products. `habits NAME` ends with status 0 if that habit works.
 *
 * It multiplies by mpn_mul, or with -DLIBFERMAT by fermat_mul. FERMAT_GMP_CROSSOVER=1 lets it run on mock_gmp.c. */
#define _GNU_SOURCE
#include <dirent.h>
#include <errno.h>
#include <fenv.h>
#include <pthread.h>
#include <semaphore.h>
#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

typedef uint64_t limb;
#ifdef LIBFERMAT
#define MUL fermat_mul
int MUL(limb *, const limb *, size_t, const limb *, size_t);
#else
#define MUL __gmpn_mul
limb MUL(limb *, const limb *, size_t, const limb *, size_t);
#endif

#define CHECK(claim) ((claim) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #claim), _exit(1)))
#define COUNT(array) (sizeof array / sizeof *array)

/* One for each way to a product: tiny, without scratch, with it, a short transform, and one with threads. */
static const size_t LENGTHS[] = {5, 14, 150, 3000, 40000};
static const limb PRIME = (1ull << 61) - 1;

/* Two operands and their product, on pages of their own. */
typedef struct {
  size_t n;
  limb *a, *b, *r, residue;
} product;

static limb residue(const limb *x, size_t n) {
  limb rest = 0;
  while (n--) rest = ((unsigned __int128)rest << 64 | x[n]) % PRIME;
  return rest;
}

static product make(size_t n) {
  limb *a = mmap(NULL, 32 * n, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  CHECK(a != MAP_FAILED);
  for (size_t i = 0; i < 4 * n; i++) a[i] = (i + n) * 0x9e3779b97f4a7c15 ^ i << 40;
  return (product){n, a, a + n, a + 2 * n, (unsigned __int128)residue(a, n) * residue(a + n, n) % PRIME};
}

static void multiply(const product *p) { MUL(p->r, p->a, p->n, p->b, p->n); }

static void multiply_and_check(const product *p) {
  memset(p->r, 0, 16 * p->n);
  multiply(p);
  CHECK(residue(p->r, 2 * p->n) == p->residue);
}

/* Any thread that still reads or writes the product's limbs meets a fault. */
static void check_untouched(const product *p) {
  CHECK(!mprotect(p->a, 32 * p->n, PROT_NONE));
  usleep(300);
  CHECK(!mprotect(p->a, 32 * p->n, PROT_READ | PROT_WRITE));
}

static long kib(const char *file, const char *key) {
  char line[200];
  long value = -1;
  FILE *lines = fopen(file, "r");
  while (fgets(line, sizeof line, lines))
    if (!strncmp(line, key, strlen(key))) value = atol(line + strlen(key));
  fclose(lines);
  return value;
}
static long addresses(void) { return kib("/proc/self/status", "VmSize:"); }
static long resident(void) {
  return kib("/proc/self/smaps_rollup", "Rss:") - kib("/proc/self/smaps_rollup", "LazyFree:");
}

static int threads(void) {
  int count = 0;
  DIR *tasks = opendir("/proc/self/task");
  for (struct dirent *task; (task = readdir(tasks));) count += task->d_name[0] != '.';
  closedir(tasks);
  return count;
}

static pthread_t start(void *(*job)(void *), void *argument) {
  pthread_t thread;
  CHECK(!pthread_create(&thread, NULL, job, argument));
  return thread;
}

static void alarm_in(long first, long then) {
  setitimer(ITIMER_REAL, &(struct itimerval){{0, then}, {0, first}}, NULL);
}

static void mask_alarm(int how) {
  sigset_t set;
  sigemptyset(&set), sigaddset(&set, SIGALRM);
  pthread_sigmask(how, &set, NULL);
}

static sem_t ready;

/* ---- Cancelling ---- */

static int cancel_type, cleanups;
static void count_cleanup(void *unused) { (void)unused, cleanups++; }

static void *multiply_until_cancelled(void *p) {
  pthread_cleanup_push(count_cleanup, NULL);
  sem_post(&ready);
  pthread_setcanceltype(cancel_type, NULL);
  for (;;) multiply(p), pthread_testcancel();
  pthread_cleanup_pop(0);
}

static void cancel(void) {
  for (size_t i = 0; i < COUNT(LENGTHS); i++) {
    product p = make(LENGTHS[i]);
    long early = 0;
    for (int round = 0; round < 150; round++) {
      void *result;
      cancel_type = round % 5 ? PTHREAD_CANCEL_ASYNCHRONOUS : PTHREAD_CANCEL_DEFERRED, cleanups = 0;
      pthread_t thread = start(multiply_until_cancelled, &p);
      sem_wait(&ready), usleep(rand() % (200 + p.n / 8));
      pthread_cancel(thread), pthread_join(thread, &result);
      CHECK(result == PTHREAD_CANCELED && cleanups == 1);
      check_untouched(&p);
      if (round == 10) early = resident();
    }
    CHECK(resident() < early + 16384);
    multiply_and_check(&p);
  }
}

/* ---- Interrupts ---- */

static sigjmp_buf top;
static pthread_t jumper;
static void jump(int signal) {
  CHECK(pthread_equal(pthread_self(), jumper));
  siglongjmp(top, signal);
}

/* Products start from frames of varying depth, which leave what was on the stack as it is. */
static void __attribute__((noinline)) multiply_below(const product *p, size_t depth) {
  volatile char *frame = __builtin_alloca(depth + 1);
  for (frame[0] = 1; frame[0];) multiply(p);
}

static void *jumps(void *unused) {
  static product p;
  static volatile long early, i, round, depth;
  jumper = pthread_self();
  signal(SIGALRM, jump), mask_alarm(SIG_UNBLOCK);
  for (i = 0; i < (long)COUNT(LENGTHS); i++) {
    p = make(LENGTHS[i]);
    for (round = 0; round < 150; round++) {
      /* Nothing but the product may come after the alarm is set: a jump out of rand would leave its lock held. */
      depth = rand() % 3 * 4000;
      if (!sigsetjmp(top, 1)) alarm_in(1 + rand() % (100 + p.n / 8), 0), multiply_below(&p, depth);
      check_untouched(&p);
      free(calloc(5000, 1));
      if (round % 4 == 0) multiply_and_check(&p);
      if (round == 20) early = resident();
    }
    CHECK(resident() < early + 16384);
    int state;
    CHECK(!pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, &state) && state == PTHREAD_CANCEL_ENABLE);
  }
  return unused;
}

static void *sleep_for_ever(void *unused) {
  for (;;) pause();
  return unused;
}

static void jumps_on_main(void) { jumps(NULL); }
static void jumps_aside(void) { mask_alarm(SIG_BLOCK), pthread_join(start(jumps, NULL), NULL); }

/* The other thread would take the signal if the main one held it. */
static void jumps_beside_an_open_thread(void) {
  static product p;
  static volatile int round;
  p = make(3000), jumper = pthread_self();
  start(sleep_for_ever, NULL), signal(SIGALRM, jump);
  for (round = 0; round < 300; round++) {
    multiply_and_check(&p);
    if (!sigsetjmp(top, 1)) alarm_in(1 + rand() % 500, 0), multiply_below(&p, 0);
  }
}

/* A handler that returns runs in the middle of a long product, and may multiply too. */
static product inner;
static const product *volatile outer;
static volatile int midway;
static void multiply_in_handler(int signal) {
  (void)signal;
  if (outer && !outer->r[2 * outer->n - 1]) midway++;
  if (inner.n) multiply_and_check(&inner);
  alarm_in(700, 0);
}

static void *returns(void *unused) {
  signal(SIGALRM, multiply_in_handler), mask_alarm(SIG_UNBLOCK);
  const size_t cases[][3] = {{0, 400000, 1}, {150, 160, 3000}, {150, 40000, 5}, {3000, 3100, 200}, {3000, 100000, 3}};
  for (size_t i = 0; i < COUNT(cases); i++) {
    product p = make(cases[i][1]);
    if (cases[i][0]) inner = make(cases[i][0]);
    alarm_in(700, 0);
    for (size_t round = 0; round < cases[i][2]; round++) {
      memset(p.r, 0, 16 * p.n);
      midway = 0, outer = &p, multiply(&p), outer = NULL;
      CHECK(residue(p.r, 2 * p.n) == p.residue && (i > 0 || midway > 1));
    }
    alarm_in(0, 0);
  }
  return unused;
}
static void returns_on_main(void) { returns(NULL); }
static void returns_aside(void) { mask_alarm(SIG_BLOCK), pthread_join(start(returns, NULL), NULL); }

/* The handler comes several times in each short product, which must still end. */
static void multiply_and_come_back_soon(int signal) { (void)signal, multiply_and_check(&inner), alarm_in(50, 0); }

static void returns_often(void) {
  product p = make(350);
  inner = make(150), multiply(&inner);
  signal(SIGALRM, multiply_and_come_back_soon), alarm_in(50, 0);
  for (int round = 0; round < 200; round++) multiply_and_check(&p);
  signal(SIGALRM, SIG_IGN);
}

/* ---- The state of a thread ---- */

enum { STACK = 1 << 18, PAINT = 0x5a };
static unsigned char *stack;

static void *measure_stack(void *p) {
  unsigned char *frame = __builtin_frame_address(0), *lowest = stack;
  multiply(p), multiply(p);
  while (*lowest == PAINT) lowest++;
  return (void *)(frame - lowest);
}

static void little_stack(void) {
  stack = mmap(NULL, STACK, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  for (size_t n = 1; n < 100000; n += 1 + n / 3) {
    product p = make(n);
    pthread_attr_t attributes;
    pthread_t thread;
    void *used;
    memset(stack, PAINT, STACK);
    pthread_attr_init(&attributes), pthread_attr_setstack(&attributes, stack, STACK);
    CHECK(!pthread_create(&thread, &attributes, measure_stack, &p) && !pthread_join(thread, &used));
    if ((size_t)used > 6144) fprintf(stderr, "%zu limbs take %zu bytes\n", n, (size_t)used), exit(1);
    CHECK(residue(p.r, 2 * n) == p.residue);
  }
}

static void *leave_state(void *unused) {
  for (size_t i = 0; i < 2 * COUNT(LENGTHS); i++) {
    product p = make(LENGTHS[i / 2]);
    sigset_t mask;
    const int flags = i % 2 ? FE_DIVBYZERO : 0;
    mask_alarm(SIG_BLOCK), fesetround(FE_UPWARD), feclearexcept(FE_ALL_EXCEPT), feraiseexcept(flags);
    errno = EDOM, multiply(&p);
    CHECK(errno == EDOM && fetestexcept(FE_ALL_EXCEPT) == flags && fegetround() == FE_UPWARD);
    pthread_sigmask(SIG_BLOCK, NULL, &mask);
    CHECK(sigismember(&mask, SIGALRM) && !sigismember(&mask, SIGINT) && residue(p.r, 2 * p.n) == p.residue);
  }
  return unused;
}
static void state(void) { leave_state(NULL), pthread_join(start(leave_state, NULL), NULL); }

/* ---- Memory ---- */

/* The limit leaves 2.7 times the product, as GMP would need; and afterwards nearly all of it is there again. */
static void address_limit(void) {
  product p = make(600000);
  long before = addresses(), limit = (before << 10) + 16 * p.n * 27 / 10;
  CHECK(!setrlimit(RLIMIT_AS, &(struct rlimit){limit, limit}));
  multiply_and_check(&p);
  CHECK(addresses() < before + 8192);
}

static void *multiply_and_stay(void *unused) {
  product p = make(250000);
  multiply_and_check(&p), munmap(p.a, 32 * p.n), sem_post(&ready);
  return sleep_for_ever(unused);
}

static void idle_threads(void) {
  long before = resident();
  for (int i = 0; i < 8; i++) start(multiply_and_stay, NULL), sem_wait(&ready);
  CHECK(resident() < before + 48 * 1024);
}

/* ---- Workers ---- */

static void *multiply_for_ever(void *p) {
  while (p) multiply_and_check(p);
  return p;
}

/* The process then exits, while the other thread still multiplies. */
static void forks(void) {
  static product busy, own;
  busy = make(20000), own = make(21000);
  multiply(&own), start(multiply_for_ever, &busy);
  for (int round = 0, status; round < 30; round++) {
    usleep(rand() % 1000);
    pid_t child = fork();
    if (!child) multiply_and_check(&own), exit(0);
    CHECK(waitpid(child, &status, 0) == child && status == 0);
  }
}

/* FERMAT_THREADS is at least the number of cores, or 1. */
static void workers(void) {
  static product shared[4];
  const int limit = atoi(getenv("FERMAT_THREADS"));
  product p = make(40000);
  multiply_and_check(&p);
  CHECK(limit > 1 ? threads() > 1 : threads() == 1);
  /* It would end the process if a worker took it. */
  mask_alarm(SIG_BLOCK), kill(getpid(), SIGALRM);
  for (int naps = 0; threads() > 1; naps++) CHECK(naps < 600), usleep(100000);
  for (int i = 0; i < 4; i++) shared[i] = make(40000), start(multiply_for_ever, &shared[i]);
  for (int look = 0; look < 20; look++) usleep(5000), CHECK(threads() <= 4 + limit);
}

int main(int argc, char **argv) {
#define HABIT(name) {#name, name}
  const struct {
    const char *name;
    void (*run)(void);
  } habits[] = {HABIT(cancel), HABIT(jumps_on_main), HABIT(jumps_aside), HABIT(jumps_beside_an_open_thread),
                HABIT(returns_on_main), HABIT(returns_aside), HABIT(returns_often), HABIT(little_stack),
                HABIT(state), HABIT(address_limit), HABIT(idle_threads), HABIT(forks), HABIT(workers)};
  sem_init(&ready, 0, 0);
  /* A deadlock fails the test, whatever signals are held. */
  timer_t watchdog;
  CHECK(!timer_create(CLOCK_MONOTONIC, &(struct sigevent){.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGKILL}, &watchdog));
  CHECK(!timer_settime(watchdog, 0, &(struct itimerspec){.it_value.tv_sec = 240}, NULL));
  for (size_t i = 0; i < COUNT(habits); i++)
    if (argc == 2 && !strcmp(argv[1], habits[i].name)) return habits[i].run(), 0;
  return 2;
}
