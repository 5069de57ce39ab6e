# shellcheck shell=bash
# Shared by the scripts and .ci/run, which source it from the root of the repository.

clients=$PWD/conformance/clients
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
venv=$target/venv
# Debian keeps ip(8) where an ordinary user's PATH does not look.
PATH=$PATH:/usr/sbin:/sbin

fail() {
    printf 'error: %s\n' "$*" >&2
    exit 1
}

# Takes pairs of COMMAND:DEBIAN_PACKAGE, and installs the packages of the missing commands.
require_tools() {
    local pair missing=()
    for pair in "$@"; do
        command -v "${pair%%:*}" >/dev/null || missing+=("${pair#*:}")
    done
    ((${#missing[@]} == 0)) || install_packages "${missing[@]}"
}

install_packages() {
    local as_root=()
    ((EUID == 0)) || as_root=(sudo --non-interactive)
    if ! command -v apt-get >/dev/null || ! "${as_root[@]}" true 2>/dev/null; then
        fail "system packages are missing; install them with: sudo apt-get install $*"
    fi
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --no-install-recommends "$@"
}

require_compiler() {
    command -v cargo >/dev/null || fail "cargo is missing; install Rust with rustup"
    require_tools cc:build-essential
}

require_system() {
    require_compiler
    require_tools chromium:chromium ip:iproute2 mbpoll:mbpoll mount:mount \
        faketime:faketime nft:nftables nmap:nmap python3:python3 setpriv:util-linux \
        strace:strace systemd-analyze:systemd tshark:tshark unshare:util-linux
    python3 -c 'import sys; sys.exit(sys.version_info < (3, 10))' ||
        fail "the tests need Python 3.10 or later"
    python3 -c 'import ensurepip' 2>/dev/null || install_packages python3-venv
}

# Brings the virtual environment up to date with a requirements file of conformance/clients.
require_python_packages() {
    # An environment that was copied or moved, or has lost its interpreter, is made anew.
    if ! "$venv/bin/python" -c '' 2>/dev/null || ! grep -qsF "$venv" "$venv/bin/activate"; then
        python3 -m venv --clear "$venv"
    fi
    if ! cmp -s "$clients/$1" "$venv/$1"; then
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check -r "$clients/$1"
        cp "$clients/$1" "$venv/$1"
    fi
}

# Sets `isolate` to a command that runs another with the right to make network namespaces.
choose_isolation() {
    # shellcheck disable=SC2016 # The inner shell expands it.
    local probe=(sh -c 'test -w "$0" && ip link set lo up' "$target")
    isolate=(unshare --map-root-user --net --uts)
    "${isolate[@]}" "${probe[@]}" 2>/dev/null && return
    isolate=(unshare --net --uts)
    "${isolate[@]}" "${probe[@]}" 2>/dev/null && return
    fail "cannot make network namespaces. Run as root (in a container: a privileged one), or" \
        "allow user namespaces (Ubuntu: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0)"
}

# Runs the tests of conformance/clients, after `choose_isolation`. It must be a script's last step.
run_pytest() {
    require_python_packages requirements.txt
    cd "$clients" || exit
    # In a user namespace everyone is root, so pytest's own choice would be shared between users.
    PYTEST_DEBUG_TEMPROOT=$(mktemp -d)
    export PYTEST_DEBUG_TEMPROOT
    trap 'rm -rf "$PYTEST_DEBUG_TEMPROOT"' EXIT
    "${isolate[@]}" "$venv/bin/python" -m pytest "$@"
}
