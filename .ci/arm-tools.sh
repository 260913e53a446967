# Sourced after common.sh: makes cargo build for aarch64 and run what it builds under QEMU.
# Sets $arm_builds, where builds land, and $arm_root, which holds Debian's GMP for aarch64.

need_packages gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
triple=aarch64-unknown-linux-gnu
arm_root=$target/arm-root
arm_builds=$target/$triple

# Runs an apt tool that sees arm64 packages too, on lists of its own: the system's stay as they are.
with_arm64() {
  mkdir -p "$work/lists/partial"
  "$1" -qq -o APT::Architectures=amd64,arm64 -o Dir::State::Lists="$work/lists" -o Dir::Cache="$work" \
    -o APT::Sandbox::User=root "${@:2}"
}

# Unpacks packages into $arm_root, all or none.
unpack() {
  local folder
  folder=$(mktemp -d -p "$work")
  (cd "$folder" && with_arm64 apt-get update && with_arm64 apt-get download "$@")
  find "$folder" -name '*.deb' -print0 | xargs -0 -I{} dpkg-deb --extract {} "$folder/root"
  mkdir -p "$arm_root"
  cp -a "$folder/root/." "$arm_root"
}

[[ -e $arm_root/usr/lib/aarch64-linux-gnu/libgmp.so ]] || unpack libgmp10:arm64 libgmp-dev:arm64

# Where rustup cannot add the target, Debian has a recent compiler with a standard library to match.
if [[ ! -x $arm_root/usr/bin/rustc && ! -d $(rustc --print target-libdir --target $triple) ]] &&
  ! timeout 120 rustup target add $triple; then
  need_packages libedit2 libxml2 libz3-4
  apt-get update -qq
  mapfile -t parts < <(apt-cache depends --recurse --important rustc-web | grep -E '^lib(std-rust|llvm)')
  unpack rustc-web "${parts[@]}" libstd-rust-web-dev:arm64
fi
if [[ -x $arm_root/usr/bin/rustc ]]; then
  export RUSTC=$arm_root/usr/bin/rustc LD_LIBRARY_PATH=$arm_root/usr/lib/x86_64-linux-gnu:$arm_root/usr/lib
  # Another compiler's build scripts would push the usual ones out of the usual folder.
  export CARGO_TARGET_DIR=$target/arm
  arm_builds=$CARGO_TARGET_DIR/$triple
fi

export CARGO_BUILD_TARGET=$triple QEMU_LD_PREFIX=/usr/aarch64-linux-gnu
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=qemu-aarch64

# Compiles a C program that uses GMP.
arm_cc() {
  local libraries=$arm_root/usr/lib/aarch64-linux-gnu
  aarch64-linux-gnu-gcc -O2 -Wall -Wextra -Werror "$@" \
    -I"$arm_root/usr/include/aarch64-linux-gnu" -L"$libraries" -Wl,-rpath,"$libraries" -lgmp
}
