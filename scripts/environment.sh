# Sourced by ./deadhead and ./check, with $root set to the checkout.
venv="$root/.venv"

# install [EXTRA]: bring .venv up to date with pyproject.toml, unless it already is.
install() {
    local extra="${1:-}" uv
    local stamp="$venv/.installed-${extra:-base}"
    local wanted="$root $(cksum <"$root/pyproject.toml")"
    [ -x "$venv/bin/deadhead" ] && [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ] && return

    echo "Setting up $venv; this happens once." >&2
    if ! uv="$(command -v uv)"; then
        uv="$root/.uv/bin/uv"
        if ! "$uv" --version >/dev/null 2>&1; then
            python3 -m venv --clear "$root/.uv"
            "$root/.uv/bin/python" -m pip install --quiet --disable-pip-version-check uv >&2
        fi
    fi
    # A virtual environment does not survive a move of the checkout.
    if [ "$(cat "$venv/.root" 2>/dev/null)" != "$root" ]; then
        "$uv" venv --quiet --clear --python '>=3.11,<3.14' "$venv"
        echo "$root" >"$venv/.root"
    fi
    (cd "$root" && "$uv" pip install --quiet --compile-bytecode --python "$venv" \
        --editable ".${extra:+[$extra]}")
    echo "$wanted" | tee "$venv/.installed-base" >"$stamp"
}
