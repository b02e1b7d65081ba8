#!/usr/bin/env bash
# As root: installer/check_windows.sh [--setup SCRIPT.nsi] [--bundle FOLDER] [--only PATTERN]
# Tries the installer, uninstaller and launcher under Wine, built around a tiny stand-in for the program.
#   --setup   another script in place of setup.nsi
#   --bundle  also tries the Python in a built bundle, such as build/windows/MacroDrift
#   --only    the trials whose names match
# Needs Debian's nsis, wine, wine64 and xvfb.
set -uo pipefail
if [ -z "${OWN_MOUNTS:-}" ]; then OWN_MOUNTS=1 exec unshare --mount --net bash "$0" "$@"; fi
here=$(dirname "$(readlink -f "$0")")
setup=$here/setup.nsi bundle= only=.
while [ $# -gt 0 ]; do
    case $1 in
    --setup) setup=$(readlink -f "$2") ;;
    --bundle) bundle=$(readlink -f "$2") ;;
    --only) only=$2 ;;
    *) sed -n '2,7s/^# //p' "$0" && exit 2 ;;
    esac
    shift 2 || exit 2
done
for tool in makensis wine Xvfb; do
    command -v $tool >/dev/null || { echo "Install Debian's nsis, wine, wine64 and xvfb." && exit 2; }
done

scratch=$(mktemp -d)
wine_scratch=Z:${scratch//\//\\} # as Windows names it
export LC_ALL=C.UTF-8 WINEPREFIX=$scratch/wine WINEDEBUG=-all WINEDLLOVERRIDES=mscoree,mshtml,winemenubuilder.exe=
unset MACRODRIFT_STATE
disk=$WINEPREFIX/drive_c/disk
place="$disk/بانک Программы" folder='C:\disk\بانک Программы'
cd "$scratch" || exit 2
Xvfb -displayfd 3 -nolisten tcp -screen 0 800x500x24 3>display 2>/dev/null &
screen=$!
trap 'wineserver -k; wineserver -w; kill $screen; umount -l "$disk"; rm -rf "$scratch"' EXIT

await() { for _ in $(seq 400); do test -e "$1" && return || sleep 0.05; done && false; }
id=$(sed -n 's/^APPLICATION_ID = "\([^"]*\)".*/\1/p' "$here/../gui/app.py")
icon=/usr/share/nsis/Contrib/Graphics/Icons/modern-install.ico
nsis() { makensis -V2 -DICON=$icon -DAPPLICATION_ID="$id" -DPYTHON=python313 "$@" || exit 2; }

payload() { # VERSION
    mkdir -p "$1"/{python,packages/{qt,macrodrift-$1.dist-info},licences,bin}
    for file in python/python313.{dll,zip,_pth} python/python3.dll packages/{main.py,qt/core.dll,only-$1.py} \
        packages/macrodrift-$1.dist-info/METADATA licences/README.txt bin/macrodrift.cmd MacroDrift.ico VERSIONS.txt; do
        echo "$file $1" >"$1/$file"
    done
    cp stand-in.exe "$1/python/python.exe"
    cp stand-in.exe "$1/python/pythonw.exe"
    cp launcher.exe "$1/MacroDrift.exe"
    if [ "$1" != 0.1.0 ]; then head -c 4M /dev/zero >"$1/packages/large"; fi
    (cd "$1" && find . -type f -exec sha256sum {} + >../sums && mv ../sums SHA256SUMS)
}
nsis -DOUT="$scratch/stand-in.exe" "$here/stand_in.nsi"
nsis -DOUT="$scratch/launcher.exe" "$here/launcher.nsi"
for version in 0.1.0 1.0.0 2.0.0; do payload $version; done
for version in 1.0.0 2.0.0; do nsis -DVERSION=$version -DFOLDER="$scratch/$version" -DOUT="$scratch/$version.exe" "$setup"; done
if git -C "$here" show 5a6d1e4:installer/setup.nsi >released.nsi 2>/dev/null; then # the installer of 0.1.0
    nsis -DVERSION=0.1.0 -DFOLDER="$scratch/0.1.0" -DOUT="$scratch/0.1.0.exe" released.nsi
fi

until [ -s display ]; do kill -0 $screen && sleep 0.1 || exit 2; done
export DISPLAY=:$(cat display)
mkdir "$WINEPREFIX" && wineserver -p
{ wine wineboot -i && wine winecfg -v win10 && wine reg delete 'HKCU\Software\Wine' /v Version /f; } &>/dev/null
mkdir "$disk" && mount -t tmpfs tmpfs "$disk" || exit 2
profile=$(dirname "$WINEPREFIX"/drive_c/users/*/AppData)
log=$profile/AppData/Local/MacroDrift/macrodrift.log
shortcut="$profile/AppData/Roaming/Microsoft/Windows/Start Menu/Programs/MacroDrift.lnk"
key='HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\MacroDrift'

# /D= and _?= take no quotes, which Wine would put around an argument with a space. So $folder is split on purpose.
run() { timeout 40 wine "$@" </dev/null &>/dev/null; } # 124 if it waits for a click
install() { run "$1.exe" /S /D=$folder; }
uninstall() { cp "$place/Uninstall.exe" uninstall.exe && run uninstall.exe /S _?=$folder; }
gives() { local status=0; "${@:2}" || status=$?; [ $status = "$1" ] || { echo "status $status, not $1" && false; }; }
fails() { local status=0; "$@" || status=$?; [ $status != 0 ] && [ $status != 124 ] || { echo "status $status" && false; }; }
said() { await "$1" && iconv -f utf-16le -t utf-8 "$1"; }
hold() { # NAME PROGRAM [FILE]: runs the program, with the file open, until `release NAME`
    ACT=hold SAY="$wine_scratch\\$1.held" ON=${3:+$folder\\$3} run "$2" &
    echo $! >"$1.job"
}
held() { hold "$@" && await "$1.held"; }
release() { rm "$1.held" && wait "$(cat "$1.job")"; }
message() { # COMMAND: what its message box says, in the file `text`
    rm -f box && { ACT=read ON= SAY="$wine_scratch\\box" run stand-in.exe & }
    fails "$@" && said box >text
}
state() { (cd "$place" && find . | sort && find . -type f -exec sha256sum {} + | sort); }
unchanged() { state | diff before - && registered 1.0.0; }
registered() { wine reg query "$key" /v DisplayVersion 2>/dev/null | grep -q "$1" && test -s "$shortcut"; }
add_projects() { mkdir "$place/mine" && for file in {.,mine,bin}/my.macrodrift; do echo work >"$place/$file"; done; }
has_projects() { [ "$(cat "$place"/{.,mine,bin}/my.macrodrift)" = $'work\nwork\nwork' ]; }
is() { diff -r -x mine -x my.macrodrift -x Uninstall.exe "$1" "$place" && test -s "$place/Uninstall.exe" && registered "$1"; }
installed() { install 1.0.0 && add_projects && state >before; }
windows() { run reg add 'HKLM\Software\Microsoft\Windows NT\CurrentVersion' /v CurrentBuildNumber /d "$1" /f; }

# Leaves the installer of 2.0.0 waiting on a locked file: an old one for "out", and a new one for "in".
stall() {
    held old stand-in.exe SHA256SUMS
    wine 2.0.0.exe /S /D=$folder </dev/null &>/dev/null &
    installer=$!
    if [ "$1" = in ]; then hold new stand-in.exe '.macrodrift-new\VERSIONS.txt'; fi
    await "$place/.macrodrift-old/bin/macrodrift.cmd"
    if [ "$1" = in ]; then await new.held && release old && await "$place/.macrodrift-old/all-out"; fi
}
killed() { # out|in
    stall "$1"
    kill -KILL $installer
    wait $installer || true
    if [ "$1" = in ]; then release new; else release old; fi
    test ! -e "$place/python"
}
room() { mount -o remount,size=$(($(df -k --output=used "$disk" | tail -1) + $1))k "$disk"; }

try_install_and_upgrade() { installed; is 1.0.0; install 2.0.0; is 2.0.0; has_projects; }
try_upgrade_from_0_1_0() { test -e 0.1.0.exe || exit 77; install 0.1.0; add_projects; install 2.0.0; is 2.0.0; has_projects; }
try_uninstall() {
    installed; uninstall; has_projects
    test "$(find "$place" -mindepth 1 | wc -l)" = 5
    fails registered 1.0.0
}
in_use() { installed; held it "$@"; fails install 2.0.0; unchanged; fails uninstall; unchanged; release it; }
try_refusal_while_python_runs() { in_use "$place/python/python.exe"; }
try_refusal_while_pythonw_runs() { in_use "$place/python/pythonw.exe"; }
try_refusal_for_a_locked_dll() { in_use stand-in.exe 'packages\qt\core.dll'; }
try_rollback_for_a_locked_old_file() { in_use stand-in.exe VERSIONS.txt; }
try_rollback_for_a_locked_new_file() { installed; stall in; gives 2 wait $installer; release new; diff <(state | grep -v macrodrift-new) before; }
try_brief_lock() { installed; stall out; release old; wait $installer; is 2.0.0; }
try_full_disk() { install 1.0.0; rm "$place/packages/large"; state >before; room 1024; fails install 2.0.0; unchanged; }
try_full_disk_at_first() { room 1024; fails install 2.0.0; test ! -e "$place"; }
try_file_that_cannot_be_written() {
    installed
    mount -o remount,nr_inodes=$(($(df --output=iused "$disk" | tail -1) + 8)) "$disk"
    fails install 2.0.0; unchanged
}
try_read_only_disk() { installed; mount -o remount,ro "$disk"; fails install 2.0.0; unchanged; }
# The next installer has no room for its own parts, so that what it restores can be seen.
restores() { installed; killed "$1"; rm -r "$place/.macrodrift-new"; room 1024; fails install 2.0.0; unchanged; }
try_killed_while_moving_out() { restores out; }
try_killed_while_moving_in() { restores in; }
try_upgrade_after_a_kill() { installed; killed in; install 2.0.0; is 2.0.0; has_projects; }
try_uninstall_after_a_kill() { installed; killed out; uninstall; test "$(find "$place" -mindepth 1 | wc -l)" = 5; }
try_leftovers() {
    installed
    mkdir -p "$place"/.macrodrift-{new,gone-1}/packages && touch "$place"/.macrodrift-{new,gone-1}/packages/stale.py
    install 2.0.0; is 2.0.0
}
try_two_installers() { installed; stall out; gives 3 install 1.0.0; release old; wait $installer; is 2.0.0; }
try_another_programs_folder() { mkdir -p "$place/python"; state >before; fails install 2.0.0; state | diff before -; }
try_old_windows() {
    trap 'windows 19043' EXIT
    windows 17762; fails install 1.0.0; test ! -e "$place"
    message run 1.0.0.exe; grep "Windows 10 version 1809" text
    windows 17763; install 1.0.0; is 1.0.0
}
try_application_id() {
    WINEDEBUG=-all,fixme+shell timeout 40 wine 1.0.0.exe /S /D=$folder &>trace
    grep propertystore_SetValue trace; grep propertystore_Commit trace; is 1.0.0
    ACT=id SAY="$wine_scratch\\id" run stand-in.exe
    test "$(said id)" = "31 $id" # VT_LPWSTR
}

# For all users. The usual folders are on Wine's own disk.
common=$WINEPREFIX/drive_c/Program\ Files/MacroDrift own=$profile/AppData/Local/Programs/MacroDrift
common_shortcut="$WINEPREFIX/drive_c/ProgramData/Microsoft/Windows/Start Menu/Programs/MacroDrift.lnk"
for_all() { shortcut=$common_shortcut key=HKLM${key#HKCU} "$@"; }
has_key() { run reg query "$1"; }
no_trace() { fails has_key "$key" && fails has_key "${key%%\\*}\\Software\\Classes\\.macrodrift" && test ! -e "$shortcut"; }
as_user() { ACT=demote ON="$wine_scratch\\$*" run stand-in.exe; }
forget() {
    rm -rf "$common" "$own" "$common_shortcut"
    for hive in HKCU HKLM; do
        printf '[-%s]\n' "$hive${key#HKCU}" "$hive\\Software\\Classes\\"{.macrodrift,MacroDrift.Project}
    done | sed 's/HKCU/HKEY_CURRENT_USER/; s/HKLM/HKEY_LOCAL_MACHINE/; 1i REGEDIT4' >forget.reg
    run reg import forget.reg
}
try_scope_is_the_user_by_default() { run 1.0.0.exe /S; place=$own is 1.0.0; for_all no_trace; test ! -e "$common"; }
try_scope_upgrade_finds_the_users_folder() { installed; run 2.0.0.exe /S; is 2.0.0; test ! -e "$own"; }
try_scope_all_users() {
    place=$common folder='C:\Program Files\MacroDrift'
    run 1.0.0.exe /S /ALLUSERS; for_all is 1.0.0; no_trace; add_projects
    wine reg query 'HKLM\Software\Classes\MacroDrift.Project\shell\open\command' | grep -F "$folder\\MacroDrift.exe"
    run 2.0.0.exe /S; for_all is 2.0.0; no_trace; test ! -e "$own"
    uninstall; has_projects; test ! -e "$place/python"; for_all no_trace
}
try_scope_follows_the_folder() {
    run 1.0.0.exe /S /ALLUSERS /D=$folder; install 2.0.0; for_all is 2.0.0; no_trace
    run 1.0.0.exe /S /ALLUSERS; for_all is 1.0.0; test ! -e "$common"
}
try_scope_both_at_once() {
    installed; run 2.0.0.exe /S /ALLUSERS; unchanged
    place=$common folder='C:\Program Files\MacroDrift' uninstall; unchanged; for_all no_trace
    run 2.0.0.exe /S /ALLUSERS; uninstall; no_trace; place=$common for_all is 2.0.0
}
try_scope_all_users_take_over_a_folder() { installed; run 2.0.0.exe /S /ALLUSERS /D=$folder; for_all is 2.0.0; no_trace; }
try_scope_needs_an_administrator() {
    gives 8 as_user 1.0.0.exe /S /ALLUSERS; test ! -e "$common"; for_all no_trace
    run 1.0.0.exe /S /ALLUSERS /D=$folder; state >before; cp "$place/Uninstall.exe" uninstall.exe
    gives 8 as_user 2.0.0.exe /S /D=$folder; gives 8 as_user uninstall.exe /S _?=$folder; for_all unchanged
    as_user 2.0.0.exe /S; place=$own is 2.0.0; for_all unchanged
}
try_scope_of_prepare() {
    unset MACRODRIFT_CACHE; export ACT=cache SAY="$wine_scratch\\cache"
    run 1.0.0.exe /S /ALLUSERS; test ! -e cache
    run 1.0.0.exe /S /PREPARE /D=$folder; test "$(said cache)" = "-m main prepare into "; rm cache
    run 1.0.0.exe /S /ALLUSERS /PREPARE
    test "$(said cache)" = '-m main prepare into C:\Program Files\MacroDrift\python\prepared'
}

launch() { run "$place/MacroDrift.exe" "$@"; }
reports() { message launch; grep -F "$1" text; grep -F 'MacroDrift\macrodrift.log' text; grep -F "$1" "$log"; }
try_launcher_passes_arguments() {
    installed; ACT=echo SAY="$wine_scratch\\echo" launch "نرخ تورم.xlsx"
    test "$(said echo)" = "-m main \"نرخ تورم.xlsx\" in $wine_scratch"
}
try_launcher_is_quiet_for_0_and_3() { installed; ACT=0 launch; ACT=3 gives 3 launch; test ! -e "$log"; }
try_launcher_reports_a_crash() { installed; ACT=0xC0000005 reports 0xC0000005; }
try_launcher_reports_an_abort() { installed; mkdir -p "${log%/*}"; ACT=3 ON="Z:${log//\//\\}" reports 0x3; ACT=3 gives 3 launch; }
try_launcher_without_pythonw() { installed; rm "$place/python/pythonw.exe"; reports "pythonw.exe is missing"; }
try_launcher_with_a_damaged_pythonw() { installed; : >"$place/python/pythonw.exe"; reports "pythonw.exe"; }
try_upgrade_after_the_window_closes() {
    installed; held it "$place/MacroDrift.exe"; fails install 2.0.0; release it
    install 2.0.0; is 2.0.0
}
try_upgrade_after_the_launchers_message() {
    installed; rm -f box "$place/python/pythonw.exe"
    gives 1 launch &
    ACT=read ON=leave SAY="$wine_scratch\\box" run stand-in.exe; said box
    gives 3 install 2.0.0
    ACT=read SAY="$wine_scratch\\closed" run stand-in.exe; wait $!
    install 2.0.0; is 2.0.0
}

# With the bundle's own Python. Links stand for the files, so that the bundle stays whole.
real() {
    test -n "$bundle" || exit 77
    launch() { run start /wait /unix "$place/MacroDrift.exe"; } # As Explorer does: Wine would pass on its streams.
    mkdir "$place"
    cp -r "$bundle"/{python,MacroDrift.exe} "$place"
    mkdir "$place/packages" && ln -s "$bundle"/packages/* "$place/packages"
}
python() { : | timeout 100 wine "$place/python/python.exe" "$@" 2>&1 | timeout 100 cat; }
without() { real; rm "$place"/$1; reports "$2 is missing"; }
try_real_without_the_dll() { without 'python/python3??.dll' .dll; }
try_real_without_the_standard_library() { without 'python/python3*.zip' .zip; }
try_real_without_main() { without packages/main.py main.py; }
try_real_without_a_package() {
    real; rm "$place/packages/numpy"
    message launch; grep "No module named 'numpy'" text; grep ModuleNotFoundError "$log"
    if grep "stopped unexpectedly" "$log"; then false; fi # one message, not two
}
try_real_abort() {
    real; rm "$place/packages/numpy"; echo 'import os; os.abort()' >"$place/packages/numpy.py"
    reports "status 0x3"; grep "Fatal Python error" "$log"
}
try_real_harmless_exceptions() { # as a file dialog raises, while other threads are at work
    real
    python -c "if 1:
        import contextlib, ctypes, pathlib, sys, threading
        import main
        def work(depth): return depth and sum(work(depth - 1) for _ in range(2))
        for _ in range(3): threading.Thread(target=work, args=[60], daemon=True).start()
        sys.setswitchinterval(1e-4)
        main._stand_in_for_the_console(pathlib.Path('raised'))
        for _ in range(400):
            with contextlib.suppress(OSError): ctypes.windll.kernel32.RaiseException(0x8001010D, 0, 0, None)
        print('survived')"
    grep survived raised; test "$(grep -c 0x8001010d raised)" = 400
    if grep "in work" raised; then false; fi
}
try_real_bytecode() {
    real; rm "$place"/packages/{engine,platformdirs}; cp -r "$bundle"/packages/{engine,platformdirs} "$place/packages" # new times
    python -B -v -c "import main, engine.files as f; assert open(f.cause_of.__code__.co_filename)" >trace
    grep "code object from.*packages.*files.*\.pyc" trace
    if grep -E "code object from.*\.py\s*$|Traceback" trace; then false; fi
}
try_real_save_waits_for_a_lock() {
    real; echo old >"$place/saved"; held it stand-in.exe saved
    python -c "if 1:
        import os, pathlib, sys, threading, time
        from engine.files import write_atomically
        path = pathlib.Path(sys.executable).parents[1] / 'saved'
        try: path.write_bytes(b'')
        except PermissionError: print('locked')
        threading.Timer(1, os.remove, ['it.held']).start()
        write_atomically(path, b'new')" | grep locked
    test "$(cat "$place/saved")" = new
}

passed=0 failed=0 skipped=0
for trial in $(compgen -A function try_ | grep -E "$only"); do
    mount -o remount,rw,size=200m,nr_inodes=99999 "$disk"
    rm -rf "$place" "$log" "$shortcut" && forget
    (set -eE; trap 'echo "at: $BASH_COMMAND"' ERR; $trial) &>output
    case $? in
    0) echo "pass  ${trial#try_}" && passed=$((passed + 1)) ;;
    77) echo "skip  ${trial#try_}" && skipped=$((skipped + 1)) ;;
    *)
        echo "FAIL  ${trial#try_}" && failed=$((failed + 1))
        tail -6 output | sed 's/^/        /'
        rm -f ./*.held && wineserver -k && wineserver -w && wineserver -p && run wineboot
        ;;
    esac
done
echo "$passed passed, $failed failed, $skipped skipped"
[ $failed = 0 ]
