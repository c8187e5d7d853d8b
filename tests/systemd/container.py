"""A Debian system with systemd as its init, under systemd-nspawn and without a network."""

import contextlib
import os
import signal
from pathlib import Path

from harness import Background, run, wait_until

SETUP_SECONDS = 1200
HOST_RUNS_SYSTEMD = Path("/run/systemd/system").exists()


def bootstrap(root):
    """Installs the host's Debian release in `root`, unless that has been done."""
    if not root.exists():
        release = run("sh", "-c", '. /etc/os-release && echo "$VERSION_CODENAME"').stdout.strip()
        partial = root.with_suffix(".partial")
        run("rm", "-rf", partial)
        packages = "--include=systemd,systemd-sysv,dbus"
        run("debootstrap", "--variant=minbase", packages, release, partial, timeout=SETUP_SECONDS)
        partial.rename(root)


class Container:
    def __init__(self, root):
        self.root = root
        self._nspawn = ["systemd-nspawn", "--quiet", "--register=no", "--directory", root]
        self._nspawn += [] if HOST_RUNS_SYSTEMD else ["--keep-unit"]
        self._init = None

    def prepare(self, script):
        """Runs a script before booting, while the host's network can still be reached."""
        run(*self._nspawn, "--pipe", "sh", "-ec", script, timeout=SETUP_SECONDS)

    @contextlib.contextmanager
    def booted(self):
        # A container cannot raise its own limits, so it is given those that the unit asks for.
        limits = ["--rlimit=RLIMIT_RTPRIO=99", "--rlimit=RLIMIT_MEMLOCK=infinity"]
        limits += ["--capability=CAP_IPC_LOCK"]
        command = [*self._nspawn, *limits, "--boot", "--private-network", "--console=read-only"]
        nspawn = Background(command, self.root.with_name("console"))
        try:
            self._init = wait_until(lambda: self._find_init(nspawn), "the container's init")
            wait_until(self._has_booted, "the container to boot")
            yield self
        finally:
            nspawn.stop(signal.SIGTERM)  # An orderly shutdown.

    @staticmethod
    def _find_init(nspawn):
        pid = nspawn.process.pid
        assert nspawn.process.poll() is None, nspawn.stderr
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            with contextlib.suppress(OSError):
                if Path(f"/proc/{child}/comm").read_text() == "systemd\n":
                    return child
        return None

    def _has_booted(self):
        return self.sh("systemctl is-system-running", status=None) in ("running", "degraded")

    def command(self, script, user="root"):
        """The host's command line for a shell script inside."""
        enter = ["nsenter", "--target", self._init, "--all", "--root", "--wd"]
        login = ["setpriv", "--reuid", user, "--regid", user, "--init-groups", "--reset-env"]
        return [*enter, "/usr/bin/env", f"PATH={os.defpath}", *login, "sh", "-ec", script]

    def sh(self, script, user="root", **options):
        """Runs a shell script inside, as `run` does, and returns its output."""
        return run(*self.command(script, user), **options).stdout.strip()

    def show(self, unit, key):
        return self.sh(f"systemctl show --value --property {key} {unit}")
