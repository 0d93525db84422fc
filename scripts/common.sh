# Shared by the scripts beside it. They run in the project's root, and write only to ignored folders.

cd "$(dirname "$0")/.."
target=${CARGO_TARGET_DIR:-$PWD/target}
case $target in /*) ;; *) target=$PWD/$target ;; esac
venv=$target/venv

# The native module is built for Python's stable ABI, and takes its symbols from the process that
# loads it. So no particular Python is needed, and a change of Python rebuilds nothing.
export PYO3_BUILD_EXTENSION_MODULE=1 PYO3_NO_PYTHON=1

step() {
    printf '\n== %s\n' "$*"
}

# Makes the virtual environment, unless it is up to date.
need_venv() {
    cmp -s scripts/requirements.txt "$venv/installed.txt" && "$venv/bin/python" -c '' && return
    step "Installing Python tools into $venv"
    if ! python3 -c 'import sys; sys.exit(sys.version_info < (3, 10))'; then
        echo "$0: python3 must be Python 3.10 or later" >&2
        exit 2
    fi
    python3 -m venv --clear "$venv"
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check -r scripts/requirements.txt
    cp scripts/requirements.txt "$venv/installed.txt"
}
