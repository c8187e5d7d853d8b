"""The sockets, spoken to byte by byte as docs/reference/protocol.md describes them."""

import contextlib
import math
import struct
import time

import pytest

import wire
from harness import wait_until

EXTERNAL = "daemon: {clock: external}"
VERSION, MALFORMED, VALUE, BUSY = 1, 2, 3, 11
STATE = [0.0] * 157


@pytest.fixture
def client(daemon):
    with wire.Connection(daemon.directory) as connection:
        connection.do(wire.HELLO, flags=wire.COMMAND)
        yield connection


def test_hello_describes_the_robot(daemon, client):
    body = client.do(wire.HELLO).body
    fingerprint, *figures = struct.unpack_from("<Qd9I", body)
    assert f"{fingerprint:016x}" == daemon.status()["fingerprint"]
    assert figures == [1000, 8, 16, 8, 4, 157, 0, 8, 1, 0]
    assert len(body) == 64 + 8 * 128
    name, *limits = struct.unpack_from("<64s7d", body, 64 + 3 * 128)
    assert (name.rstrip(b"\0"), limits) == (b"arm2", [-1.57, 1.57, 7.85, 39.27, 750, 0, 0])


def test_a_step_is_answered_with_what_the_stream_then_plays(daemon, client):
    with wire.Connection(daemon.directory, "setpoints.sock") as listener:
        assert listener.receive().body == client.do(wire.HELLO).body
        motion = client.motion(wire.STEP, [0.5] * 16, [0.25, *STATE[1:]])
        assert motion.end_tick - motion.start_tick == 32
        assert motion.due_tick == motion.end_tick - 1
        first = setpoint = listener.setpoint()
        assert first.states[0] == (0.25, 0, 0)
        assert first.flags & wire.AT_REST
        while setpoint.tick < motion.end_tick:
            setpoint = listener.setpoint()
        assert (setpoint.plan, setpoint.states) == (motion.plan, motion.end)
        assert motion.due_time <= time.monotonic_ns()
    client.do(wire.WAIT, flags=wire.REST)
    report = client.do(wire.STATUS).body
    assert struct.unpack_from("<I", report, 8) == (1,)
    assert struct.unpack_from("<5Q", report, 64) == (1, 0, 0, 0, 1)


def test_bad_messages_are_refused_and_the_connection_lives(daemon, client):
    good = wire.request_bytes(wire.STEP, 100, [0] * 16, STATE)
    cases = [
        (wire.request_bytes(wire.STEP, 100, [math.nan] * 16), VALUE, b"stage1"),
        (wire.request_bytes(wire.STEP, 100, [0] * 15), MALFORMED, b"takes 16"),
        (wire.request_bytes(wire.STEP, 100, [0] * 16, STATE[1:]), MALFORMED, b"157"),
        (wire.request_bytes(wire.STEP, 100, [0] * 16, version=7), VERSION, b"version 7"),
        (wire.request_bytes(99, 100), MALFORMED, b"type 99"),
        (good[:-1], MALFORMED, b"bytes"),
        (good[:10], MALFORMED, b"10 bytes"),
        (good + bytes(100000), MALFORMED, b"101424 bytes"),
    ]
    for message, reason, phrase in cases:
        client.socket.send(message)
        reply = client.receive()
        assert reply.refusal == reason
        assert phrase in reply.body, reply
    status = daemon.status()
    assert (status["refused"], status["missed"], status["setpoints"]) == (8, 8, 0)
    client.socket.send(good)
    assert client.receive().refusal == 0


def test_a_flood_of_refusals_does_not_flood_the_log(daemon, client):
    began = time.monotonic()
    for _ in range(500):
        assert client.ask(wire.STEP).refusal == MALFORMED
    allowed = 21 + 2 * (time.monotonic() - began)
    assert daemon.stop() == 0
    assert daemon.log.count("refused a step") <= allowed
    assert "messages were suppressed" in daemon.log


def test_requests_beyond_the_rate_wait(start_daemon, ace_with):
    daemon = start_daemon(ace_with("daemon: {max_request_rate: 100}"))
    with wire.Connection(daemon.directory) as client:
        ticks = [client.do(wire.HELLO).tick for _ in range(30)]
    assert ticks[-1] - ticks[0] >= 200


def test_a_client_that_reads_no_replies_is_cut_off(daemon, client):
    def flood():
        for _ in range(100000):
            client.send(wire.STATUS)

    with pytest.raises(ConnectionError):
        flood()
    assert daemon.status()["commander"] == 0


@pytest.mark.parametrize(("name", "limit"), [("control.sock", 32), ("setpoints.sock", 16)])
def test_connections_have_a_limit(daemon, name, limit):
    with contextlib.ExitStack() as stack:
        connections = [
            stack.enter_context(wire.Connection(daemon.directory, name)) for _ in range(limit + 1)
        ]
        reply = connections[-1].receive()
        assert reply.refusal == BUSY
        assert str(limit).encode() in reply.body
    wait_until(daemon.is_ready, "room for a client")
    wait_until(lambda: daemon.status()["listeners"] == 0, "the listeners' places")


def test_a_listener_that_stalls_delays_nothing_and_learns_of_its_gap(start_daemon, ace_with):
    daemon = start_daemon(ace_with(EXTERNAL))
    with (
        wire.Connection(daemon.directory, "setpoints.sock") as listener,
        wire.Connection(daemon.directory) as client,
    ):
        listener.receive()
        client.take_command([0] * 8)
        client.do(wire.ADVANCE, argument=1)
        last = listener.setpoint()
        end = client.do(wire.ADVANCE, argument=10000).tick
        skipped = 0
        while last.tick < end:
            setpoint = listener.setpoint()
            assert setpoint.tick == last.tick + 1 + setpoint.skipped
            skipped += setpoint.skipped
            last = setpoint
    assert skipped > 0
    assert daemon.status()["listener_gaps"] == 1
