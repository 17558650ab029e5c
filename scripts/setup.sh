# shellcheck shell=bash
# Sourced by the scripts beside it: installs what is missing, builds, and sets the environment.
# Nothing here reads stdin, writes stdout or changes directory, for those belong to the program.

root=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")
build=$(realpath -m "${SPAD_BUILD_DIR:-$root/build/scripts}")
readonly SIGMF=sigmf==1.14.0

say() { echo "gr-spad: $*" >&2; }

fail() {
    say "error: $*"
    exit 1
}

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# The packages of the given groups in packages.txt.
packages_of() {
    awk -v groups=" $* " 'NF == 2 && index(groups, " " $1 " ") { print $2 }' \
        "$root/scripts/packages.txt"
}

has_apt() { [[ -z ${SPAD_NO_APT:-} ]] && command -v apt-get >/dev/null; }

install_packages() {
    has_apt || return 0
    local wanted missing
    mapfile -t wanted < <(packages_of "$@")
    mapfile -t missing < <(printf '%s\n' "${wanted[@]}" | grep -vxFf <(
        dpkg-query -W -f '${db:Status-Status} ${Package}\n' "${wanted[@]}" 2>/dev/null |
            sed -n 's/^installed //p'
    ))
    ((${#missing[@]})) || return 0

    say "installing ${missing[*]}"
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
    # One dead source fails the update, though the others may have all that is needed.
    as_root "${apt[@]}" update || true
    as_root "${apt[@]}" install -y --no-install-recommends "${missing[@]}" ||
        fail "could not install packages. As root, run: apt-get install ${missing[*]}"
}

cached() { sed -n "s/^$1:[A-Z]*=//p" "$build/CMakeCache.txt" 2>/dev/null || true; }

# Runs a step of the build, and shows its output only if it fails.
quietly() {
    "$@" >"$build/step.log" 2>&1 || {
        cat "$build/step.log"
        return 1
    }
}

configure() {
    local options=(-S "$root" -B "$build")
    if [[ $(cached CMAKE_HOME_DIRECTORY) != "$root" || $(cached CMAKE_CACHEFILE_DIR) != "$build" ||
        ! -e $build/build.ninja ]]; then
        # CMake refuses a cache that has been moved or copied.
        rm -rf "$build/CMakeCache.txt" "$build/CMakeFiles" "$build/build.ninja"
        has_apt || say "this needs, by their Debian names: $(packages_of "$@" | xargs)"
        options+=(-G Ninja)
        if command -v ccache >/dev/null; then options+=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache); fi
    elif [[ " $* " != *" test "* || $(cached BUILD_TESTING) == ON ]]; then
        return 0
    fi
    if [[ " $* " == *" test "* ]]; then options+=(-DBUILD_TESTING=ON); fi
    quietly cmake "${options[@]}" ||
        fail "CMake failed. This needs, by their Debian names: $(packages_of "$@" | xargs)"
}

compile() {
    # With paths relative to the checkout, ccache serves any other copy of it too.
    export CCACHE_BASEDIR=$root
    # Silent when nothing has changed.
    ninja -C "$build" "$1" |
        sed -u -e '/^ninja: \(Entering\|no work\)/d' -e '/Re-checking globbed/d' ||
        fail "the build failed"
}

# Debian has no sigmf. Its dependencies come from apt, so that pip cannot bring NumPy 2.
fetch_sigmf() {
    local directory=$build/pypi/$SIGMF failed=$build/pypi/failed
    [[ ! -d $directory ]] || return 0
    # Without a network, do not make each run wait for pip.
    if [[ " $* " != *" test "* && -n $(find "$failed" -mmin -60 2>/dev/null) ]]; then return 0; fi
    say "fetching $SIGMF"
    mkdir -p "$build/pypi"
    rm -rf "$directory.part"
    if quietly "$(cached PYTHON_EXECUTABLE)" -m pip install --no-deps --no-input --retries 1 \
        --timeout 15 --target "$directory.part" "$SIGMF"; then
        mv "$directory.part" "$directory"
    else
        touch "$failed"
        say "warning: could not fetch $SIGMF; all but SigMF recordings will work"
    fi
}

# prepare TARGET GROUP...: builds TARGET, given the packages of each GROUP, and sets `python`.
prepare() {
    local target=$1
    shift
    mkdir -p "$build" || fail "set SPAD_BUILD_DIR to a directory that you can write to"
    (
        # The stages of a pipe start together.
        flock 9
        install_packages "$@"
        configure "$@"
        compile "$target"
        fetch_sigmf "$@"
    ) 9>"$build/lock" </dev/null >&2

    # shellcheck disable=SC2034
    python=$(cached PYTHON_EXECUTABLE)
    export SPAD_BUILD_DIR=$build PATH=$build/bin:$PATH
    export PYTHONPATH=$build/python:$build/pypi/$SIGMF${PYTHONPATH:+:$PYTHONPATH}
    # Companion keeps the last definition of a block, and reads this path last.
    local system_blocks
    system_blocks=$(gnuradio-config-info --prefs | sed -n 's/^global_blocks_path *= *//p')
    export GR_CONF_GRC_GLOBAL_BLOCKS_PATH=$system_blocks:$root/grc
}
