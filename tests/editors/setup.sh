#!/usr/bin/env bash
# Puts Neovim, and code-server with its Node.js, into the folder $1.
set -euo pipefail
folder=$1

[ -x "$folder/bin/nvim" ] && [ -x "$folder/bin/code-server" ] && exit
command -v micromamba >/dev/null || { echo "micromamba is not installed; see docs/internals/development.md" >&2; exit 1; }
micromamba create --yes --quiet --prefix "$folder" --override-channels -c conda-forge code-server 'nvim>=0.11'
