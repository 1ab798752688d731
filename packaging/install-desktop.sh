#!/bin/sh
# Adds the app in this folder to the current user's menu, and makes workspaces open with it.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}

install -Dm644 "$here/icon.svg" "$data/icons/hicolor/scalable/apps/pulsescope.svg"
install -Dm644 "$here/pulsescope-mime.xml" "$data/mime/packages/pulsescope.xml"
mkdir -p "$data/applications"
{
  grep -v '^Exec=' "$here/pulsescope.desktop"
  printf 'Exec="%s/pulsescope" open %%F\n' "$here"
} >"$data/applications/pulsescope.desktop"

if command -v update-mime-database >/dev/null; then update-mime-database "$data/mime"; fi
if command -v update-desktop-database >/dev/null; then update-desktop-database "$data/applications"; fi
echo "Pulsescope is in your applications menu."
