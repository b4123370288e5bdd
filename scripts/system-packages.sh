#!/bin/sh
# Installs the Debian packages that `run`, `test`, `wine` or `venv` needs, or prints the command that would.
set -eu

run="libegl1 libegl-mesa0 libgl1 libgl1-mesa-dri libglx-mesa0 libglu1-mesa libopengl0 libfontconfig1 libopenal1"
case "$1" in
    run) wanted="$run" ;;
    test) wanted="$run xvfb xauth xdotool xclip openbox x11-xkb-utils x11-utils x11-apps imagemagick glslang-tools assimp-testmodels ffmpeg git" ;;
    wine) wanted="$run wine wine64 xvfb xauth binutils" ;;
    venv) wanted="python3-venv" ;;
esac

if ! command -v dpkg-query >/dev/null 2>&1; then
    # macOS and Windows bring their own OpenGL; other Linux systems name these packages differently.
    [ "$(uname)" != Linux ] || echo "This is not Debian. Klieg needs the equivalents of: $wanted"
    exit 0
fi

missing=""
for package in $wanted; do
    dpkg-query --show --showformat='${Status}\n' "$package" 2>/dev/null | grep -q "ok installed" ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0

as_root=""
if [ "$(id -u)" != 0 ]; then
    # Without a terminal, sudo could not ask for a password.
    if [ -t 0 ]; then as_root="sudo"; else as_root="sudo -n"; fi
fi
echo "Installing:$missing"
install="env DEBIAN_FRONTEND=noninteractive apt-get install --yes -qq --no-install-recommends"
$as_root apt-get update -qq 2>/dev/null || true
if ! $as_root $install $missing >/dev/null; then
    echo "These system packages are missing. Install them, and run make again:" >&2
    echo "    sudo apt-get update && sudo apt-get install$missing" >&2
    exit 1
fi
