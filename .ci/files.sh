# Sourced after common.sh by the scripts that multiply large files. They run in a folder on the checkout's disk,
# since /tmp may be memory.

need_packages gcc libgmp-dev time
PATH=$target/release:$PATH
cc -O2 -Wall -Wextra -Werror benches/beyond-memory/numbers.c -lgmp -o "$work/numbers"
files=$(mktemp -d -p "$target")
trap 'rm -rf "$work" "$files"' EXIT
cd "$files"
mkdir scratch

# operands BITS BITS: makes a and b, and an old output c.
operands() {
  "$work/numbers" random "$1" 1 a
  "$work/numbers" random "$2" 2 b
  echo old >c
}

is_clean() {
  [[ -z $(find . -name '*fermat-mul*') ]]
}

# is_right [FILE]: it holds the product of a and b, and nothing else is left.
is_right() {
  "$work/numbers" residue a b "${1:-c}" && is_clean
}

# await PID COMMAND...: waits until COMMAND succeeds, and fails if the process ends first.
await() {
  until "${@:2}"; do
    kill -0 "$1"
    sleep 0.01
  done
}

# exists PATTERN [FIND_TEST...]
exists() {
  [[ -n $(find . -name "$@" 2>/dev/null) ]]
}
