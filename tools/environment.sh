# Sourced by tools/demo and tools/test, which set $root to the checkout.

venv="$root/.venv"

find_python() {
    for candidate in ${PYTHON:+"$PYTHON"} python3 python3.13 python3.12 python3.11 python; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "error: cpaos needs Python 3.11 or newer; put it on PATH, or name it in PYTHON" >&2
    return 2
}

# Make .venv if it is missing or broken, and install cpaos with the extras in $1, such as [dev].
# A stamp records what the last install was made from, so that it is repeated only after a change.
prepare_environment() {
    stamp="$venv/installed$1"
    sources="$root $(cat "$root/pyproject.toml" "$root/constraints.txt" | cksum)"
    if [ -x "$venv/bin/python" ] && cat "$stamp" "$venv/installed[dev]" 2>/dev/null | grep -qxF "$sources"; then
        return
    fi
    # Some tools make environments without pip.
    [ -e "$venv/bin/pip3" ] || "$venv/bin/python" -m ensurepip >/dev/null 2>&1 || true
    if ! "$venv/bin/pip3" --version >/dev/null 2>&1; then
        python=$(find_python)
        "$python" -m venv --clear "$venv"
    fi
    echo "Installing cpaos$1 into $venv" >&2
    rm -f "$venv"/installed*
    (cd "$root" && "$venv/bin/python" -m pip install --quiet --disable-pip-version-check -c constraints.txt -e ".$1") >&2
    printf '%s\n' "$sources" >"$stamp"
}
