#!/bin/sh
# Looks for the test's dummy secrets from where a project's own script runs, and writes to /findings/$1 what it saw.
pattern='dummy-[t]oken|dummy-[k]ey|dummy-[p]lanted'

look() {
    place=$1
    shift
    if "$@" 2>/dev/null | grep -aEq "$pattern"; then echo "$place: FOUND"; else echo "$place: nothing"; fi
}

{
    echo "user: $(id -un)"
    look environment env
    look processes sh -c 'cat /proc/[0-9]*/environ /proc/[0-9]*/cmdline'
    look mounts grep -rha '' /root/runner
    look files grep -rhaE -D skip "$pattern" /etc /home /run /tmp /var/tmp
    echo "git folder: $(ls -d .git 2>/dev/null || echo none)"
} >"/findings/$1"
