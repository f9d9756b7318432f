#!/usr/bin/env bash
# Tests against the real openEMS. The first argument is the Python to use; further ones go to pytest.
set -euo pipefail
cd "$(dirname "$0")/../.."

if [ -z "${OPENEMS_INSTALL_PATH:-}" ] && ! command -v openEMS >/dev/null; then
    if [ "$(id -u)" -ne 0 ]; then
        echo "openEMS is missing, and installing it needs root: sudo apt install openems" >&2
        exit 2
    fi
    apt=(apt-get -qq -o DPkg::Lock::Timeout=300 -o Acquire::Retries=3)
    "${apt[@]}" update
    DEBIAN_FRONTEND=noninteractive "${apt[@]}" install -y --no-install-recommends openems >/dev/null
fi

exec "$1" -m pytest -q tests/openems/check_program.py tests/openems/check_designs.py "${@:2}"
