#!/usr/bin/env bash
# Runs a command between two pipes. Under Wine 8, Python does not start with a host's file as a standard stream.
cat | "$@" | cat
exit "${PIPESTATUS[1]}"
