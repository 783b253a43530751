#!/bin/sh
# Put Patch Librarian in this user's application menu, and let it open .syx files.
#   install.sh [PROGRAM]    without PROGRAM: this bundle's, else the one on PATH, else this checkout's
#   install.sh --remove
set -eu

here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
entry=$data/applications/patch-librarian.desktop
icon=$data/icons/hicolor/scalable/apps/patch-librarian.svg
types=$data/mime/packages/patch-librarian.xml

find_program() {
    for place in "$here/../patch-librarian" "$(command -v patch-librarian)" "$here/../../.venv/bin/patch-librarian"; do
        if [ -f "$place" ]; then
            printf '%s' "$place"
            return
        fi
    done
}

if [ "${1:-}" = --remove ]; then
    rm -f "$entry" "$icon" "$types"
    news="Patch Librarian is out of the menu. Your library is as it was."
else
    program=${1:-$(find_program)}
    if [ ! -f "$program" ] || [ ! -x "$program" ]; then
        echo "${program:-patch-librarian} was not found. Install it, or give the program's path." >&2
        exit 1
    fi
    program=$(cd "$(dirname "$program")" && pwd)/$(basename "$program")
    # An entry escapes twice: once as an argument, then as a string.
    quoted=$(printf '%s' "$program" | sed -e 's/["`$\\]/\\&/g' -e 's/\\/\\\\/g' -e 's/%/%%/g')
    picture=$here/icon.svg
    [ -f "$picture" ] || picture=$here/../../resources/icon.svg
    mkdir -p "$(dirname "$entry")" "$(dirname "$icon")" "$(dirname "$types")"
    cp "$picture" "$icon"
    cp "$here/patch-librarian.xml" "$types"
    {
        grep -v '^Exec=' "$here/patch-librarian.desktop"
        printf 'Exec="%s" window %%F\n' "$quoted"
    } >"$entry"
    news="Patch Librarian is in the menu. It runs $program, so do this again if you move that."
fi

refresh() {
    if ! command -v "$1" >/dev/null; then
        echo "File managers will notice only after you install $3 and do this again." >&2
    elif [ -d "$2" ]; then
        XDG_DATA_HOME=$data "$1" "$2"
    fi
}
refresh update-mime-database "$data/mime" shared-mime-info
refresh update-desktop-database "$data/applications" desktop-file-utils
echo "$news"
