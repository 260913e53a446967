// Multiplies many numbers by one prepared factor, on a context with options of its own.
//
//     c++ prepared.cpp $(pkg-config --cflags --libs fermat) -o prepared
#include <fermat.h>

#include <algorithm>
#include <iostream>
#include <memory>
#include <random>
#include <stdexcept>
#include <vector>

using Limbs = std::vector<uint64_t>;
template <class T> using Handle = std::unique_ptr<T, void (*)(T *)>;

static void check(int status) {
  if (status != FERMAT_OK) throw std::runtime_error(fermat_last_error());
}

static Handle<fermat_context> make_context() {
  fermat_options *options;
  check(fermat_options_new(&options));
  Handle<fermat_options> owner(options, fermat_options_free);
  check(fermat_options_set_threads(options, 0));
  check(fermat_options_set(options, "FERMAT_MAX_MEMORY", "256M"));
  fermat_context *context;
  check(fermat_context_new(&context, options));
  return {context, fermat_context_free};
}

static Handle<fermat_prepared> prepare(fermat_context *context, const Limbs &factor, size_t max_limbs) {
  fermat_prepared *prepared;
  check(fermat_prepare(context, &prepared, factor.data(), factor.size(), max_limbs, 1));
  return {prepared, fermat_prepared_free};
}

int main() try {
  const size_t n = 20000;
  std::mt19937_64 random;
  Limbs a(n), factor(n), product(2 * n), plain(2 * n);
  std::generate(factor.begin(), factor.end(), std::ref(random));

  auto context = make_context();
  auto prepared = prepare(context.get(), factor, n);
  for (int i = 0; i < 4; i++) {
    std::generate(a.begin(), a.end(), std::ref(random));
    check(fermat_mul_prepared(context.get(), product.data(), a.data(), n, prepared.get()));
    check(fermat_mul(plain.data(), a.data(), n, factor.data(), n));
    if (product != plain) throw std::logic_error("the products differ");
  }
  std::cout << "the prepared products equal the plain ones\n";
} catch (const std::exception &error) {
  std::cerr << error.what() << '\n';
  return 1;
}
