# Sourced after common.sh: makes $tools a Python environment with the linter and the type checker.

need_packages python3-venv
tools=$target/python-tools
if [[ ! -x $tools/bin/ruff || ! -x $tools/bin/mypy ]]; then
  python3 -m venv --clear "$tools"
  "$tools/bin/pip" install --quiet 'ruff==0.14.*' 'mypy==1.18.*'
fi
