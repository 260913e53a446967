# Sourced, from the root of the checkout, by the scripts that test the product from outside.

target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'echo "$0: line $LINENO failed" >&2' ERR
set -E
passed=0

# Installs those of these Debian packages that are missing.
need_packages() {
  [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$@" 2>/dev/null | grep -cx installed) == "$#" ]] && return
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

pass() {
  echo "ok: $1"
  passed=$((passed + 1))
}

# A check that fails ends the script before this.
finish() {
  echo "$passed passed, 0 failed"
}
