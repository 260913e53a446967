/* `unload LIBRARY` multiplies on several threads and unloads the library at once, many times over. No worker may be
 * left to run code that is gone. */
#include <dlfcn.h>
#include <fermat.h>
#include <sys/stat.h>
#include <unistd.h>

#define CALL(name, ...) ((__typeof__(&name))dlsym(library, #name))(__VA_ARGS__)
enum { LIMBS = 20000 };
static uint64_t a[LIMBS] = {3}, r[2 * LIMBS];

static long threads(void) {
  struct stat tasks;
  return stat("/proc/self/task", &tasks) ? -1 : (long)tasks.st_nlink - 2;
}

int main(int argc, char **argv) {
  for (int round = 0; round < 10; round++) {
    fermat_options *options;
    fermat_context *context;
    void *library = dlopen(argv[argc - 1], RTLD_NOW);
    if (!library || CALL(fermat_options_new, &options) || CALL(fermat_options_set_threads, options, 3)) return 1;
    if (CALL(fermat_context_new, &context, options) || CALL(fermat_context_sqr, context, r, a, LIMBS)) return 2;
    CALL(fermat_context_free, context), CALL(fermat_options_free, options);
    if (r[0] != 9 || dlclose(library) || dlopen(argv[argc - 1], RTLD_NOW | RTLD_NOLOAD)) return 3;
    /* A thread that has been joined may be listed for a moment longer. */
    for (int naps = 0; threads() != 1; naps++, usleep(1000))
      if (naps == 500) return 4;
  }
  return 0;
}
