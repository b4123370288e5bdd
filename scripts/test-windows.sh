#!/bin/bash
# Runs pytest in Windows' own Python under Wine, on this checkout. The arguments are pytest's.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/..")
. "$checkout/scripts/test-tools.sh"
home=$tools/windows
python=$home/python
packages=$python/Lib/site-packages
export WINEPREFIX=$home/prefix WINEARCH=win64 WINEDEBUG=-all LC_ALL=C.UTF-8
# No offer to download Mono or Gecko, no menu entries, and no crash dialog, which would wait for ever.
export WINEDLLOVERRIDES="mscoree,mshtml=;winemenubuilder.exe,winedbg.exe=d"

make_prefix() {
    conda_environment "$python" --platform win-64 python=3.12 ucrt
    # Loading Tk crashes Wine 8, and PyOpenGL's hook for PyInstaller tries to.
    rm "$python/DLLs/_tkinter.pyd"
    DISPLAY="" wineboot --init 2>/dev/null
    DISPLAY="" winecfg -v win10
    # Wine 8 lacks ProcessPrng, which wheels built with Rust import. This DLL forwards it to an older function.
    cd "$home"
    printf 'LIBRARY bcryptprimitives.dll\nEXPORTS\nProcessPrng = advapi32.SystemFunction036\n' >random.def
    printf '\xc3' >random.bin
    objcopy -I binary -O pe-x86-64 -B i386:x86-64 random.bin random.o
    ld -m i386pep --shared -e 0 -o prefix/drive_c/windows/system32/bcryptprimitives.dll random.o random.def
    wineserver --wait
}

install_packages() {
    rm -rf "$packages"
    # pip judges markers by the system that it runs on, so what only Windows needs is named here.
    alone "${PYTHON:-python3}" -m pip install --quiet --no-compile --disable-pip-version-check --target "$packages" \
        --platform win_amd64 --python-version 3.12 --only-binary :all: --constraint "$checkout/constraints.txt" \
        "${checkout}[physics,fonts]" pytest hypothesis pyinstaller colorama pefile pywin32-ctypes
    # Python's platform module asks WMI, which crashes Wine 8.
    echo 'import sys; sys.modules["_wmi"] = None' >"$packages/sitecustomize.py"
}

once "$home/prefix.done" make_prefix "$0"
once "$home/packages.done" install_packages "$0" "$checkout/pyproject.toml" "$checkout/constraints.txt"
for folder in shaders renderer engine games; do
    rm -rf "$packages/klieg/$folder"
    ln -s "$checkout/$folder" "$packages/klieg/$folder"
done

# The sound card is a file, which the tests of sound read.
cat >"$home/alsa.conf" <<END
pcm.!default { type file; slave.pcm { type null }; file "$home/speakers.raw"; format raw }
END
export ALSA_CONFIG_PATH=$home/alsa.conf KLIEG_TEST_SPEAKERS=Z:$home/speakers.raw
# Microsoft's C runtime, from beside Python.
export WINEDLLOVERRIDES="$WINEDLLOVERRIDES;ucrtbase=n,b"
export KLIEG_CACHE=Z:$home/cache PYTHONPYCACHEPREFIX=Z:$home/bytecode
unset PYTHONDONTWRITEBYTECODE PYTHONPATH

cd "$checkout"
# Python finds no standard streams under Wine unless they are pipes.
: | xvfb-run --auto-servernum --server-args "-screen 0 1024x768x24 -nolisten tcp" \
    sh -c 'wine "$@"; code=$?; wineserver --kill; exit $code' sh "$python/python.exe" -m pytest -p no:cacheprovider \
    -o faulthandler_timeout=900 -o faulthandler_exit_on_timeout=true "$@" 2>&1 | cat
