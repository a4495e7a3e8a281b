#!/bin/sh
# Installs Debian's Chromium and its driver if they are missing and we may; otherwise says how.
found() {
  command -v chromedriver >/dev/null &&
    { command -v chromium || command -v chromium-browser || command -v google-chrome; } >/dev/null
}
found && exit 0
if command -v apt-get >/dev/null; then
  [ "$(id -u)" = 0 ] && as_root="" || as_root="sudo -n"
  $as_root apt-get update -qq &&
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium chromium-driver >/dev/null
fi
found && exit 0
echo "The browser tests need Chromium (or Chrome) and chromedriver on PATH." >&2
echo "On Debian: sudo apt-get install chromium chromium-driver" >&2
exit 1
