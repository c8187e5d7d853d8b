"""The Debian package under a real systemd. Needs root; run it with `make systemd-trial`."""

import json
import re
import shutil
import time

import pytest

from container import SETUP_SECONDS, Container, bootstrap
from harness import BUILD, Background, run, wait_until
from setpoints import assert_within_limits, random_actions

pytestmark = pytest.mark.timeout(2 * SETUP_SECONDS)

INSTALL = "apt-get install -y --no-install-recommends /root/faocd.deb"
CONFIG = "/etc/faocd/faocd.yaml"


@pytest.fixture(scope="module")
def system():
    """A booted system with the package at hand, a user in its group and one who is not."""
    base, root = BUILD / "trial/base", BUILD / "trial/root"
    bootstrap(base)
    run("rm", "-rf", root)
    run("cp", "-a", base, root, timeout=SETUP_SECONDS)
    (package,) = (BUILD / "deb").glob("faocd_*.deb")
    shutil.copy(package, root / "root/faocd.deb")
    shutil.copy(BUILD / "controller", root / "srv")
    (root / "srv/actions.csv").write_text(random_actions(1000))
    container = Container(root)
    container.prepare(f"apt-get update; {INSTALL} --download-only")
    with container.booted():
        container.sh("useradd --user-group policy; useradd --user-group guest")
        yield container
    shutil.rmtree(root)


@pytest.fixture
def host(system):
    """The system with the package installed and configured, and nothing of it running."""
    if not (system.root / "usr/bin/faocd").exists():
        system.sh(f"{INSTALL}; usermod --append --groups faocd policy")
    system.sh(f"cp /usr/share/faocd/ace.yaml {CONFIG}")
    yield system
    print(system.sh("journalctl --lines 20"))  # Shown if the test failed.
    system.sh(
        """systemctl stop 'faocd*'; systemctl reset-failed
        rm -rf /etc/faocd/* /run/faocd* /run/systemd/system/faocd*; systemctl daemon-reload"""
    )


def status(host, directory="/run/faocd"):
    return json.loads(host.sh(f"faoc status --json --runtime-dir {directory}", user="policy"))


def configure(host, settings):
    host.sh(f"cat >> {CONFIG}", stdin=f"daemon: {settings}\n")


def override(host, *settings):
    directory = "/run/systemd/system/faocd.service.d"
    script = f"mkdir -p {directory}; cat >> {directory}/trial.conf; systemctl daemon-reload"
    host.sh(script, stdin="\n".join(["[Service]", *settings, ""]))


def journal(host):
    return host.sh("journalctl --sync; journalctl --output cat --unit faocd")


@pytest.fixture
def set_moving(host, tmp_path):
    """Starts the service, a listener and a policy. Returns the listener once the robot moves."""
    clients = []

    def start(*listen_flags):
        host.sh("systemctl start faocd")
        for name, *arguments in (["listen", *listen_flags], ["send", "/srv/actions.csv"]):
            command = host.command(f"exec faoc {name} {' '.join(arguments)}", user="policy")
            clients.append(Background(command, tmp_path / f"client-{len(clients)}"))
        wait_until(lambda: status(host)["steps"] > 20 and clients[-2].stdout, "the robot to move")
        return clients[-2]

    yield start
    for client in clients:
        client.stop()


def await_restart(host):
    wait_until(lambda: host.show("faocd", "NRestarts") == "1", "the restart")
    wait_until(lambda: host.show("faocd", "ActiveState") == "active", "the new daemon")


def assert_came_to_rest(listener):
    listener.wait()
    assert len(listener.stdout.splitlines()) > 500, listener.stderr
    assert_within_limits(listener.stdout)


def test_installing_starts_nothing(host):
    for unit in ("faocd.service", "faocd.socket"):
        assert host.show(unit, "ActiveState") == "inactive"
        assert host.show(unit, "UnitFileState") == "disabled"


@pytest.mark.parametrize("unit", ["faocd.service", "faocd@left.service"])
def test_the_units_are_sound_and_confined(host, unit):
    assert host.sh(f"systemd-analyze verify --man=no {unit} 2>&1") == ""
    print(host.sh(f"systemd-analyze security --threshold=25 {unit}").splitlines()[-1])


def test_it_runs_without_privilege_and_feeds_the_watchdog(host):
    host.sh("systemctl start faocd")
    pid = host.show("faocd", "MainPID")
    assert host.sh(f"stat --format %U /proc/{pid}") == "faocd"
    assert re.search(r"CapEff:\s+0+\n", host.sh(f"cat /proc/{pid}/status"))
    time.sleep(5)
    assert status(host)["mode"] == "waiting"
    assert host.show("faocd", "MainPID") == pid


def test_a_connection_starts_it(host):
    host.sh("systemctl start faocd.socket")
    assert host.show("faocd", "ActiveState") == "inactive"
    assert status(host)["mode"] == "waiting"
    assert host.show("faocd", "ActiveState") == "active"


def test_only_the_group_gets_in(host):
    host.sh("systemctl start faocd")
    host.sh("head -n 3 /srv/actions.csv | faoc send -", user="policy")
    for command in ("status", "listen --ticks 1", "listen --ring --ticks 1"):
        assert "ermission" in host.sh(f"faoc {command} 2>&1", user="guest", status=1)


def test_the_configuration_narrows_who_commands(host):
    configure(host, "{access: {user: guest}}")
    host.sh("systemctl start faocd")
    host.sh("head -n 3 /srv/actions.csv | faoc send -", user="policy", status=1)
    assert status(host)["steps"] == 0


def test_stop_brakes_to_rest_and_stays_stopped(host, set_moving):
    listener = set_moving()
    host.sh("systemctl stop faocd")
    assert_came_to_rest(listener)
    assert host.show("faocd", "Result") == "success"
    host.sh("faoc status", user="policy", status=1)
    assert host.show("faocd", "ActiveState") == "inactive"


def test_restart_brakes_to_rest_and_waits_for_a_pose(host, set_moving):
    listener = set_moving()
    host.sh("systemctl restart faocd")
    assert_came_to_rest(listener)
    assert status(host)["mode"] == "waiting"


@pytest.mark.parametrize(("signal", "cause"), [("KILL", "9/KILL"), ("STOP", "Watchdog timeout")])
def test_a_dead_or_frozen_daemon_leaves_a_stop_and_is_replaced(host, set_moving, signal, cause):
    controller = set_moving("--ring")
    host.sh(f"systemctl kill --kill-whom main --signal {signal} faocd")
    assert_came_to_rest(controller)
    await_restart(host)
    assert cause in journal(host)
    assert status(host)["mode"] == "waiting"
    host.sh("head -n 3 /srv/actions.csv | faoc send -", user="policy")


def test_a_controller_lives_through_restarts_and_is_stopped_last(host, set_moving):
    host.sh("systemctl start faocd")
    host.sh(
        """systemd-run --unit controller --uid guest -p SupplementaryGroups=faocd \
        -p Before=faocd.service -p StandardOutput=file:/srv/drives.csv /srv/controller"""
    )
    for event in ("kill --signal KILL faocd", "restart faocd", "stop faocd controller"):
        wait_until(lambda: status(host)["controller"], "the daemon to see the controller")
        set_moving("--ring")
        host.sh(f"systemctl {event}")
        if event.startswith("kill"):
            await_restart(host)
    log = host.sh("journalctl --sync; journalctl --output cat --unit faocd --unit controller")
    assert log.rindex("Stopped faocd.service") < log.rindex("Stopping controller.service")
    drives = (host.root / "srv/drives.csv").read_text()
    assert len({line.partition(",")[2] for line in drives.splitlines()}) > 1500
    assert_within_limits(drives)


def test_a_bad_configuration_is_reported_and_not_retried(host):
    configure(host, "{no_such_key: 1}")
    host.sh("systemctl start faocd", status=1)
    assert host.show("faocd", "ActiveState") == "failed"
    assert host.show("faocd", "NRestarts") == "0"
    assert "no_such_key" in journal(host)


@pytest.mark.parametrize("grant", ["limits", "capabilities"])
def test_real_time_works_in_the_sandbox(host, grant):
    override(host, "RuntimeMaxSec=30", "Restart=no")
    if grant == "capabilities":
        both = "CAP_SYS_NICE CAP_IPC_LOCK"
        override(host, f"CapabilityBoundingSet={both}", f"AmbientCapabilities={both}")
    elif host.sh("prlimit --pid 1 --rtprio --noheadings --output HARD") == "0":
        pytest.skip("this host cannot raise RLIMIT_RTPRIO, which takes CAP_SYS_RESOURCE")
    configure(host, "{realtime: {required: true, tick_cpus: 0}}")
    host.sh("systemctl start faocd")
    assert status(host)["realtime"]
    assert status(host)["memory_locked"]


def test_recording_and_udp_work_in_the_sandbox(host):
    configure(host, "{record: {directory: /var/lib/faocd}, udp: {address: 127.0.0.1}}")
    host.sh("systemctl start faocd")
    host.sh("head -n 10 /srv/actions.csv | faoc send -", user="policy")
    assert status(host)["udp_errors"] == 0
    host.sh("systemctl stop faocd")
    host.sh("faoc replay /var/lib/faocd/*", user="policy")
    host.sh("rm /var/lib/faocd/*")


def test_robots_of_the_template_are_apart(host):
    host.sh(f"cp {CONFIG} /etc/faocd/left.yaml; cp {CONFIG} /etc/faocd/right.yaml")
    host.sh("systemctl start faocd@left faocd@right")
    host.sh("head -n 3 /srv/actions.csv | faoc send --runtime-dir /run/faocd-left -", user="policy")
    assert status(host, "/run/faocd-left")["steps"] == 3
    host.sh("systemctl stop faocd@left")
    assert status(host, "/run/faocd-right")["steps"] == 0


def test_an_upgrade_leaves_the_daemon_running(host):
    host.sh("systemctl start faocd")
    pid = host.show("faocd", "MainPID")
    host.sh("dpkg --install /root/faocd.deb")
    assert host.show("faocd", "MainPID") == pid


def test_purging_brakes_and_leaves_only_the_operators_files(host, set_moving):
    host.sh(f"cp {CONFIG} /etc/faocd/left.yaml; systemctl enable --now faocd faocd@left")
    listener = set_moving()
    host.sh("apt-get purge -y faocd")
    assert_came_to_rest(listener)
    assert host.sh("systemctl list-units --state active --no-legend 'faocd*'") == ""
    left = host.sh("find /etc /run /usr /var -xdev -name '*faoc*' -not -name 'system-faocd.slice'")
    assert left.split() == ["/etc/faocd", CONFIG]
