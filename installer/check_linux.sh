#!/usr/bin/env bash
# As root: installer/check_linux.sh ARCHIVE
# Runs the archive with no network, as the user nobody, from a read-only folder with spaces and non-Latin letters.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
place="$scratch/بانک مرکزی/Программы и данные"
mkdir -p "$place" "$scratch/home"
tar -xzf "$1" -C "$place"
chmod 755 "$scratch"
chmod -R a+rX,a-w "$place"
chown nobody "$scratch/home"
(cd "$place/MacroDrift" && sha256sum --quiet -c SHA256SUMS)

macrodrift() {
    unshare --net setpriv --reuid=nobody --regid=nogroup --clear-groups \
        env -i -C "$scratch/home" HOME="$scratch/home" PATH=/usr/bin:/bin "${extra[@]}" "$place/MacroDrift/macrodrift" "$@"
}
kernels() { find "$scratch/home" -name '*.nb[ic]' -printf '%p %T@\n' | sort; }

extra=()
macrodrift self-test
macrodrift run "$place/MacroDrift/packages/resources/examples/us_inflation.toml" --out report.xlsx
test -s "$scratch/home/report.xlsx"
compiled=$(kernels)
test -n "$compiled"
macrodrift self-test >/dev/null
test "$compiled" = "$(kernels)"
echo "A second run compiled nothing."

extra=(QT_QPA_PLATFORM=offscreen timeout 15)
macrodrift --example || test $? = 124
test -z "$(find "$scratch/home" -name macrodrift.log -exec grep -l "Unexpected error" {} +)"
echo "The window ran the example and logged no error."
