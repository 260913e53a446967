# Installs the command, the C libraries, the header and the pkg-config file, on Linux:
#
#     make install PREFIX=$HOME/.local
#
# For a system folder, run `make` as yourself first; `sudo make install` then needs no Cargo.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
CARGO ?= cargo
CARGO_TARGET_DIR ?= target

built := $(CARGO_TARGET_DIR)/release
version := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
sources := $(wildcard Cargo.* build.rs) $(shell find src kernels ambient capi gmp cli -name '*.rs' -o -name Cargo.toml)
libraries := libfermat.so libfermat.a libfermat_gmp.so

# pkg-config needs absolute paths, and some shells leave the tilde in `make PREFIX=~/.local`.
absolute = $(shell realpath -ms -- "$(patsubst ~/%,$(HOME)/%,$1)")
bin := $(call absolute,$(BINDIR))
lib := $(call absolute,$(LIBDIR))
headers := $(call absolute,$(INCLUDEDIR))

.PHONY: all mpi install uninstall

all: $(built)/.made

$(built)/.made: $(sources)
	$(CARGO) build --release --workspace --target-dir "$(CARGO_TARGET_DIR)"
	touch "$@"

# Needs MPI and libclang. MPICC names another MPI's compiler, after `cargo clean --release -p mpi-sys`.
mpi:
	$(CARGO) build --release -p fermat-mul-mpi --features mpi --target-dir "$(CARGO_TARGET_DIR)"

install: all
	install -D -m 755 -t "$(DESTDIR)$(bin)" "$(built)/fermat-mul"
	install -D -m 644 -t "$(DESTDIR)$(lib)" $(libraries:%="$(built)/%")
	install -D -m 644 -t "$(DESTDIR)$(headers)" capi/include/fermat.h
	sed -e 's|@PREFIX@|$(call absolute,$(PREFIX))|' -e 's|@LIBDIR@|$(lib)|' -e 's|@INCLUDEDIR@|$(headers)|' \
	    -e 's|@VERSION@|$(version)|' -e '/^[a-z]*=/s/ /\\ /g' capi/fermat.pc.in | \
	    install -D -m 644 /dev/stdin "$(DESTDIR)$(lib)/pkgconfig/fermat.pc"

uninstall:
	rm -f "$(DESTDIR)$(bin)/fermat-mul" "$(DESTDIR)$(headers)/fermat.h" \
	    $(libraries:%="$(DESTDIR)$(lib)/%") "$(DESTDIR)$(lib)/pkgconfig/fermat.pc"
