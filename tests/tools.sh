# What the suites share. They run from the top of the checkout.

# Installs those of the named Debian packages that are missing. A command of a package's name serves in its place, from
# wherever it came; PACKAGE/COMMAND names another command that does.
need_packages() {
    local package missing=() as_root=()
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not a Debian system: assuming that you have installed the likes of $*" >&2
        return
    fi
    for package in "$@"; do
        command -v "${package#*/}" >/dev/null && continue
        package=${package%/*}
        [ "$(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    [ "$(id -u)" -eq 0 ] || as_root=(sudo)
    echo "installing ${missing[*]}"
    # Suites run side by side, and apt serves one at a time.
    mkdir -p target
    flock target/apt.lock "${as_root[@]}" apt-get update -qq
    flock target/apt.lock "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -y --no-remove --no-install-recommends "${missing[@]}" >/dev/null
}

# Installs the named PyPI packages in target/venv, and puts that first on the path.
need_python_packages() {
    if [ ! -x target/venv/bin/pip ]; then
        python3 -c 'import ensurepip' 2>/dev/null || need_packages python3 python3-venv
        python3 -m venv target/venv
    fi
    target/venv/bin/pip install --quiet --no-compile --disable-pip-version-check "$@"
    export PATH="$PWD/target/venv/bin:$PATH"
}

# build_for TARGET CRATES: makes cargo, from here on, one that has those of Rust's own crates for that target.
build_for() {
    rustup target list --installed 2>/dev/null | grep -qx "$1" && return
    # Debian's compiler comes with their source, so it builds for a target that was never downloaded.
    need_packages rustc-web cargo-web rust-web-src
    export PATH=/usr/bin:$PATH RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=$2
}

# Runs `cargo COMMAND ARGUMENTS...` for a Cortex-M4F, into target/arm.
cargo_for_cortex_m() (
    build_for thumbv7em-none-eabihf core
    cargo "$1" --target thumbv7em-none-eabihf --target-dir target/arm "${@:2}"
)
