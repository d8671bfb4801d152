#!/usr/bin/env bash
# Puts Python for Windows, our wheel and a Wine prefix into the folder $1. $2 is the host's Python.
set -euo pipefail
folder=$1 python=$2
here=$(dirname "$0")

for tool in wine micromamba x86_64-w64-mingw32-gcc; do
    command -v $tool >/dev/null || { echo "$tool is not installed; see docs/internals/development.md" >&2; exit 1; }
done

windows_wheels() {
    "$python" -m pip install --quiet --disable-pip-version-check --no-compile --upgrade \
        --platform win_amd64 --python-version 3.11 --only-binary=:all: --target "$@"
}

if [ ! -e "$folder/ready" ]; then
    mkdir -p "$folder"
    # Python 3.12's `platform` module aborts under Wine 8.
    micromamba create --yes --quiet --prefix "$folder/python" --platform win-64 --override-channels -c conda-forge python=3.11
    WINEPREFIX=$folder/prefix WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml=" wine wineboot --init
    x86_64-w64-mingw32-gcc -shared "$here/bcryptprimitives.c" -ladvapi32 \
        -o "$folder/prefix/drive_c/windows/system32/bcryptprimitives.dll"
    windows_wheels "$folder/python/Lib/site-packages" pytest hypothesis colorama
    touch "$folder/ready"
fi

rm -rf "$folder/site" "$folder/native" "$folder"/*.whl "$here/../../build/lib"
"$python" -m build --wheel --outdir "$folder" "$here/../.." >"$folder/build.log" 2>&1 || { cat "$folder/build.log"; exit 1; }
windows_wheels "$folder/site" "$folder"/xasm-*.whl
# Apart, so that a test can run without it.
mkdir "$folder/native"
mv "$folder"/site/wasmtime* "$folder/native"
