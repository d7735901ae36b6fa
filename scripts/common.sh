# Sourced by the scripts here and in .ci. They run from the root of the checkout, with the Python of
# the active virtual environment or else of .venv, which must have the `test` extra.
# shellcheck disable=SC2034
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
ROOT=$PWD
[[ -n ${VIRTUAL_ENV:-} ]] || export PATH=$ROOT/.venv/bin:$PATH
# Without bytecode, each Python that a test starts would compile NumPy again.
unset PYTHONPATH PYTHONDONTWRITEBYTECODE
mkdir -p build

CLANG_PACKAGES=(clang libclang-rt-dev)
AARCH64_PACKAGES=(gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user)
AARCH64=$ROOT/build/aarch64

fail() {
    echo "$0: $*" >&2
    exit 1
}

# Installs those that are missing, which needs root. Steps that run side by side take turns.
need_debian() (
    flock 9
    [[ $(dpkg-query -Wf '${db:Status-Status}\n' "$@" 2>/dev/null | grep -cx installed) == "$#" ]] && exit
    apt-get -qq update
    DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends "$@" >/dev/null
) 9>build/apt.lock

need_python() { flock build/pip.lock python -m pip install --quiet "$@"; }

# build_wheel NAME: one wheel in build/NAME, with the caller's CC and CFLAGS. The C that Cython wrote
# for an earlier build is used again.
build_wheel() {
    local folder=$ROOT/build/$1
    rm -rf "$folder"
    mkdir -p "$folder"
    printf '[build]\nbuild_base = %s\n[egg_info]\negg_base = %s\n' "$folder" "$folder" >"$folder/setup.cfg"
    DIST_EXTRA_CONFIG=$folder/setup.cfg python -m build --wheel --no-isolation --skip-dependency-check \
        --outdir "$folder" >"$folder/log" 2>&1 || { cat "$folder/log"; fail "the build failed"; }
}

# test_wheel NAME ARGUMENT...: pytest on that wheel and not on the checkout, which is also on the path.
# It runs in the wheel's folder, since `python -m` looks in the working directory first.
test_wheel() (
    cd "build/$1"
    python -m zipfile --extract ./*.whl site
    export PYTHONPATH=$PWD/site
    run_tests "$PWD/site" python "${@:2}"
)

# run_tests FOLDER PYTHON ARGUMENT...: pytest, which stops unless sigstab comes from within FOLDER.
run_tests() {
    local arguments=("${@:3}")
    SIGSTAB_UNDER_TEST=$1 "$2" -m pytest --quiet -p no:cacheprovider --rootdir "$ROOT" \
        "${arguments[@]/#tests/$ROOT/tests}"
}
