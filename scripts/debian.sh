# Sourced by the scripts that need Debian packages.

install_if_missing() {
    local package missing=() as_root=()
    for package; do
        [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install --yes --no-install-recommends "${missing[@]}"
}

# Puts Debian's Rust first on PATH. It comes with the standard library's source, so with
# `-Zbuild-std` it builds for any target, or with a sanitizer.
use_debian_rust() {
    install_if_missing rustc-web rust-web-src cargo-web
    export RUSTC_BOOTSTRAP=1 RUSTC=/usr/bin/rustc RUSTDOC=/usr/bin/rustdoc PATH=/usr/bin:$PATH
}
