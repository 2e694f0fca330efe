"""Sharing with a class: real SSH, on loopback."""

import asyncio
import contextlib
import gc
import math
import re
import resource
import shutil
import socket
import subprocess
import sys
import time
import weakref

import asyncssh
import pyte
import pytest

from funtal_tui.controls.looking import Looking
from funtal_tui.main import main
from funtal_tui.share import credentials, frames, limits, pacing, server
from funtal_tui.share.address import Address, ShareError, parse_address
from funtal_tui.share.keyboard import Keyboard
from funtal_tui.share.pacing import Turns
from funtal_tui.share.server import Share
from funtal_tui.share.viewer import Viewer, for_viewers
from tests.driving import EXAMPLES, JIT, ROOT, debugger_for, press, screen
from tests.terminals import PATIENCE, TUI, Terminal

CLIENT = {"known_hosts": None, "client_keys": None, "agent_path": None, "config": None}


async def until(condition):
    async with asyncio.timeout(PATIENCE):
        while not condition():
            await asyncio.sleep(0.01)


class Student(asyncssh.SSHClientSession):
    def __init__(self, size):
        self.screen = pyte.Screen(*size)
        self.stream, self.received, self.gone = pyte.ByteStream(self.screen), b"", False

    def connection_made(self, channel):
        self.channel = channel

    def data_received(self, data, _):
        self.received += data
        self.stream.feed(data)

    def connection_lost(self, _):
        self.gone = True

    @property
    def text(self):
        return "\n".join(self.screen.display)

    async def sees(self, *texts):
        await until(lambda: all(text in self.text for text in texts))


class Lecture:
    def __init__(self, debugger):
        self.debugger = debugger
        self.share = debugger.session.share = Share(Address("127.0.0.1", 0), debugger.seat)
        self.connections = []

    def press(self, keys):
        press(self.debugger, keys)
        self.share.audience.present(self.debugger.seat)

    async def connect(self, code=None):
        user = code or self.share.code
        self.connections.append(await asyncssh.connect("127.0.0.1", self.share.port, username=user, **CLIENT))
        return self.connections[-1]

    async def join(self, size=(80, 24), term="xterm-256color", code=None, **options):
        connection = await self.connect(code)
        _, student = await connection.create_session(
            lambda: Student(size), term_type=term, term_size=size, encoding=None, **options
        )
        return student


@contextlib.asynccontextmanager
async def lecture_on(*arguments):
    lecture = Lecture(debugger_for(*arguments))
    serving = asyncio.create_task(lecture.share.serve())
    yield lecture
    for connection in lecture.connections:
        connection.abort()
    await until(lambda: not lecture.share.audience.members)
    assert not serving.done()
    serving.cancel()
    await asyncio.wait([serving])


@pytest.fixture
async def lecture(caplog):
    async with lecture_on(JIT) as lecture:
        yield lecture
    # Whatever is logged would be printed over the presenter's screen.
    assert not caplog.get_records("call")


async def test_viewers_see_the_same_panes_at_their_own_size(lecture):
    early = await lecture.join((120, 40))
    lecture.press("x x x")
    late = await lecture.join()
    for student, size in ((early, (120, 40)), (late, (80, 24))):
        await student.sees("step 22 ", "leave")
        assert (
            student.screen.display[:-1] == screen(debugger_for(JIT, "--step", 22, size=size)).split("\n")[:-1]
        )
    assert f"{lecture.share.code}@127.0.0.1   2 watching" in screen(lecture.debugger)


async def test_a_step_is_rendered_once_for_each_size_and_only_changes_are_sent(lecture, monkeypatch):
    students = [await lecture.join(size) for size in [(80, 24), (100, 30)] * 3]
    for student in students:
        await student.sees("step 0 ")
    rendered, render, first_frame = [], frames.render, len(students[0].received)
    monkeypatch.setattr(
        frames, "render", lambda seat, display: rendered.append(display) or render(seat, display)
    )
    lecture.press("s")
    for student in students:
        await student.sees("step 1 ")
    assert len(rendered) == 2
    assert b"Figure 11" not in students[0].received[first_frame:]


async def test_a_viewer_wanders_alone_rejoins_and_leaves(lecture):
    one, other = await lecture.join(), await lecture.join()
    one.channel.write(b"\x1b[C\x1b[Cx")
    await one.sees("step 3 ", "left the presenter")
    lecture.press("end")
    await other.sees("step 45 ")
    assert "step 3 " in one.text
    one.channel.write(b".")
    await until(lambda: one.text == other.text)
    one.channel.write(b"q")
    await until(lambda: one.gone)
    assert (one.channel.get_exit_status(), len(lecture.share.audience.members)) == (0, 1)


async def test_viewers_follow_a_reload_and_an_error_but_not_prompts(tmp_path):
    (path := tmp_path / "demo.ft").write_text("1 + 1")
    async with lecture_on(path) as lecture:
        student = await lecture.join()
        student.channel.write(b"s")
        await student.sees("left the presenter")
        path.write_text("40 + ()")
        lecture.debugger.watch_file()
        lecture.press("e g 1 2 3")
        await student.sees("40 + ()", "fails at line")
        assert "123" not in student.text
        assert str(tmp_path).encode() not in student.received


async def test_resizing_and_the_limit_on_size(lecture):
    student = await lecture.join()
    student.screen.resize(40, 120)
    student.channel.change_terminal_size(120, 40)
    await until(
        lambda: student.screen.display[0].endswith("of 45 ") and "leave" in student.screen.display[39]
    )
    student.channel.change_terminal_size(2**31, 2**31)
    [member] = lecture.share.audience.members
    await until(lambda: member.viewer.window.room[:2] == (limits.COLUMNS, limits.ROWS))


@pytest.mark.parametrize(
    ("term", "env", "forbidden"),
    [
        ("xterm", {}, rb"8;[25];"),
        ("xterm-256color", {"LANG": "C"}, rb"[\x80-\xff]"),
        ("vt100", {}, rb";[349]\d"),
    ],
)
async def test_each_terminal_gets_what_it_can_show(lecture, term, env, forbidden):
    student = await lecture.join(term=term, env=env)
    await student.sees("step 0 ", "leave")
    assert not re.search(forbidden, student.received)


async def test_no_key_lets_a_viewer_record_edit_or_move_anyone():
    async with lecture_on(EXAMPLES / "omega.ft") as lecture:
        student, timeline = await lecture.join(), lecture.debugger.seat.run.timeline
        recorded, before = timeline.last, screen(lecture.debugger)
        [member] = lecture.share.audience.members
        for key in [chr(code) for code in range(33, 127) if chr(code) != "q"] + [
            "escape",
            "end",
            "s",
            "x",
            "enter",
        ]:
            member.viewer.press(key)
            member.viewer.window.screen()
        student.channel.write(b".>s")
        await student.sees(f"step {recorded} ", "has not run")
        assert (timeline.last, screen(lecture.debugger)) == (recorded, before)


async def test_a_viewer_can_do_nothing_but_look(lecture):
    with socket.create_server(("127.0.0.1", 0)) as own_service:
        attempts = [
            lambda ssh: ssh.run("id"),
            lambda ssh: ssh.start_sftp_client(),
            lambda ssh: ssh.open_connection(*own_service.getsockname()),
            lambda ssh: ssh.forward_remote_port("127.0.0.1", 0, *own_service.getsockname()),
        ]
        for attempt in attempts:
            with pytest.raises((asyncssh.ChannelOpenError, asyncssh.ChannelListenError)):
                await attempt(await lecture.connect())
    await lecture.join()
    with pytest.raises(asyncssh.ChannelOpenError):
        await lecture.connections[-1].create_session(None, term_type="xterm")
    assert "ssh -t" in (await (await lecture.connect()).run()).stdout


async def test_wrong_codes_are_refused_without_locking_out_the_class(lecture, monkeypatch):
    monkeypatch.setattr(limits, "LOGGING_IN", 5)
    guesses = [asyncio.create_task(lecture.connect(f"guess-{number}")) for number in range(20)]
    outcomes = await asyncio.gather(*guesses, return_exceptions=True)
    assert all(isinstance(outcome, asyncssh.Error | OSError) for outcome in outcomes)
    assert any(isinstance(outcome, asyncssh.PermissionDenied) for outcome in outcomes)
    idlers = [(await asyncio.open_connection("127.0.0.1", lecture.share.port))[1] for _ in range(10)]
    student = await lecture.join(code=lecture.share.code.upper().replace("-", ""))
    await student.sees("step 0 ")
    assert len(lecture.share.connections) <= 6
    for idler in idlers:
        idler.close()


async def test_a_connection_has_one_guess_at_the_code(lecture, monkeypatch):
    monkeypatch.setattr(limits, "REFUSAL_SECONDS", PATIENCE)
    first_guess = asyncio.create_task(lecture.connect("mistyped"))
    await until(lambda: any(connection.refused for connection in lecture.share.connections))
    [connection] = lecture.share.connections
    monkeypatch.setattr(limits, "REFUSAL_SECONDS", 0)
    # Some versions of asyncssh pass on a second user name while the first is still being refused.
    must_authenticate = await connection.begin_auth(lecture.share.code)
    assert must_authenticate
    with pytest.raises(asyncssh.PermissionDenied):
        await first_guess
    assert not lecture.share.connections


async def test_a_viewers_keys_are_dropped_past_their_rate(lecture, monkeypatch):
    now, pressed = 0, []
    monkeypatch.setattr(pacing, "monotonic", lambda: now)
    await (await lecture.join()).sees("step 0 ")
    [member] = lecture.share.audience.members
    monkeypatch.setattr(member.viewer, "press", pressed.append)

    async def taken_of(count):
        """They come a few at a time, so the queue is never what holds them back."""
        pressed.clear()
        for _ in range(count // 20):
            lecture.share.audience.typed(member, b"s" * 20)
            await until(lambda: not member.keys)
        return len(pressed)

    assert await taken_of(200) == limits.QUEUED_KEYS
    now += 1
    assert await taken_of(200) == limits.KEYS_A_SECOND
    now += 1000
    assert await taken_of(200) == limits.QUEUED_KEYS


async def test_a_failure_of_the_server_names_its_cause(monkeypatch):
    async def fail():
        raise RuntimeError("the real cause")

    share = Share(Address("127.0.0.1", 0), debugger_for(JIT).seat)
    monkeypatch.setattr(share.audience, "serve", fail)
    with pytest.raises(ShareError, match="the real cause"):
        await share.serve()


def test_an_asyncssh_that_lacks_an_algorithm_is_reported_at_the_start(monkeypatch, capsys):
    monkeypatch.setattr(server, "_CIPHERS", "no-such-cipher")
    assert main([str(JIT), "--share", "0"]) == 2
    assert "no-such-cipher" in capsys.readouterr().err


async def test_login_time_and_class_size_are_limited(lecture, monkeypatch):
    monkeypatch.setattr(limits, "VIEWERS", 1)
    await lecture.join()
    await (await lecture.join()).sees("full")
    monkeypatch.setattr(limits, "LOGIN_SECONDS", 0.1)
    reader, writer = await asyncio.open_connection("127.0.0.1", lecture.share.port)
    await asyncio.wait_for(reader.read(), PATIENCE)
    writer.close()
    assert len(lecture.share.audience.members) == 1


async def test_garbage_and_floods_disturb_nobody(lecture):
    good, flooder = await lecture.join(), await lecture.join()
    _, writer = await asyncio.open_connection("127.0.0.1", lecture.share.port)
    writer.write(b"SSH-2.0-x\r\n" + bytes(range(256)) * 100)
    flooder.channel.write(b"\xff\x1b[" * 100_000)
    await until(lambda: flooder.gone)
    assert frames.LEAVE + b"Your terminal sent too much" in flooder.received
    lecture.press("s")
    await good.sees("step 1 ")
    writer.close()
    await until(lambda: len(lecture.share.connections) == 1)


@pytest.mark.parametrize("layer", ["channel", "socket"])
async def test_a_viewer_that_stops_reading_has_frames_dropped_and_catches_up(lecture, layer):
    student = await lecture.join((300, 100), window=4096 if layer == "channel" else 2**31)
    await student.sees("step 0 ")
    student.stream.feed = lambda data: None  # too slow for so many frames
    reader = student.channel if layer == "channel" else lecture.connections[-1]._transport
    reader.pause_reading()
    [member] = lecture.share.audience.members
    async with asyncio.timeout(PATIENCE):
        # The kernel makes room a few times before it is really full.
        while member.stalled_since is None or time.monotonic() < member.stalled_since + 0.5:
            lecture.press("3 z" if not lecture.debugger.seat.zoomed else "z")
            await asyncio.sleep(0.005)
    shown = member.shown
    lecture.press("escape end")
    await asyncio.sleep(0.05)
    assert member.shown is shown
    reader.resume_reading()
    await until(lambda: b"Result: 2" in student.received)


async def test_a_stranger_may_send_no_more_than_a_login_needs(lecture):
    reader, writer = await asyncio.open_connection("127.0.0.1", lecture.share.port)
    await reader.readline()
    ignore_message = b"\0\0\0\x0c\x06\x02" + bytes(10)
    writer.write(b"SSH-2.0-x\r\n" + ignore_message * (limits.LOGIN_BYTES // len(ignore_message)))
    await until(lambda: not lecture.share.connections)
    writer.close()


async def test_those_who_are_turned_away_are_told_why(lecture, monkeypatch):
    await (await lecture.join(term="dumb")).sees("TERM is `dumb`")
    monkeypatch.setattr(limits, "REFUSAL_SECONDS", 0)
    with pytest.raises(asyncssh.PermissionDenied, match="not the join code"):
        await lecture.connect("mistyped")
    monkeypatch.setattr(limits, "LOGIN_SECONDS", 0.1)
    reader, writer = await asyncio.open_connection("127.0.0.1", lecture.share.port)
    assert b"took too long" in await asyncio.wait_for(reader.read(), PATIENCE)
    writer.close()


async def test_a_screen_that_cannot_be_drawn_sends_nobody_away(lecture, monkeypatch):
    student = await lecture.join()
    await student.sees("step 0 ")
    with monkeypatch.context() as patch:
        patch.setattr(frames, "compose", lambda *_: 1 / 0)
        lecture.press("s")
        await student.sees("could not be drawn (ZeroDivisionError)")
    lecture.press("s")
    await student.sees("step 2 ")


async def test_a_viewer_whose_key_fails_is_told_and_the_others_stay(lecture, monkeypatch):
    one, other = await lecture.join(), await lecture.join()
    monkeypatch.setattr(Looking, "zoom", lambda *_: 1 / 0)
    one.channel.write(b"z")
    await until(lambda: one.gone)
    assert frames.LEAVE + b"The debugger failed" in one.received
    lecture.press("s")
    await other.sees("step 1 ")


async def test_between_frames_a_terminal_is_fit_for_a_shell(lecture):
    student = await lecture.join()
    await student.sees("q leave")
    await until(lambda: not student.screen.cursor.hidden)
    assert pyte.modes.DECAWM in student.screen.mode
    assert student.screen.cursor.attrs == student.screen.default_char


async def test_a_viewer_alone_sees_the_recording_grow():
    async with lecture_on(EXAMPLES / "omega.ft") as lecture:
        student, timeline = await lecture.join(), lecture.debugger.seat.run.timeline
        student.channel.write(b"z")
        await student.sees("left the presenter")
        lecture.press(f"g {' '.join(str(timeline.last + 1))} enter")
        await student.sees(f"step 0 of {timeline.last}+")


async def test_nothing_is_kept_of_those_who_have_gone(lecture, monkeypatch):
    monkeypatch.setattr("funtal_tui.share.session.LINGER_SECONDS", 0)
    students = [await lecture.join() for _ in range(3)]
    await until(lambda: len(lecture.share.audience.members) == 3)
    traces = [weakref.ref(each) for each in (*lecture.share.connections, *lecture.share.audience.members)]
    students[0].channel.write(b"q")
    students[1].channel.close()
    lecture.connections[2].abort()
    await until(lambda: not lecture.share.connections)
    await lecture.join()  # the server's loops remember only the last one that they served
    await until(lambda: gc.collect() >= 0 and not any(trace() for trace in traces))


async def test_turns_go_to_the_urgent_first_and_once_each():
    served = []
    turns = Turns(served.append)
    for item, urgent in [("a", False), ("b", True), ("a", False), ("gone", True), ("c", True)]:
        turns.add(item, urgent)
    turns.discard("gone")
    serving = asyncio.create_task(turns.serve())
    await until(lambda: "a" in served)
    serving.cancel()
    assert served == ["b", "c", "a"]


@pytest.mark.parametrize(
    ("keys", "following", "leaving"),
    [
        ("enter escape left home", True, False),
        ("? down escape", True, False),
        ("? ?", True, False),
        ("? ctrl+c", True, False),
        ("s ? escape", False, False),
        ("? s escape", False, False),
        ("ctrl+c", True, True),
        ("s ctrl+c", False, True),
    ],
)
def test_only_a_key_that_goes_somewhere_leaves_the_presenter(keys, following, leaving):
    viewer = Viewer(for_viewers(debugger_for(JIT).seat), (80, 24), {})
    for key in keys.split():
        viewer.press(key)
    assert (viewer.following, viewer.leaving) == (following, leaving)


def test_viewers_see_which_register_the_presenter_selects():
    debugger = debugger_for(JIT, "--step", 18)
    press(debugger, "2 down")
    viewer = Viewer(for_viewers(debugger.seat), (200, 50), {})
    assert viewer.window.selection() == debugger.window.selection() is not None
    assert viewer.seat.cursor == debugger.seat.cursor is not None


def test_a_paste_is_not_keys_wherever_it_is_split():
    paste = b"\x1b[200~sequel\r\x1b[C\x1b[201~\x11"
    for split in range(2, len(paste)):
        keyboard = Keyboard()
        assert keyboard.keys(paste[:split]) + keyboard.keys(paste[split:]) == ["ctrl+q"]
    assert Keyboard().keys(b"\x1b[200~q\x03") == ["ctrl+c"]


def test_a_low_limit_on_open_files_is_raised_to_fit_a_class(monkeypatch):
    asked = []
    monkeypatch.setattr(resource, "getrlimit", lambda _: (256, resource.RLIM_INFINITY))
    monkeypatch.setattr(resource, "setrlimit", lambda _, values: asked.append(values[0]))
    Share(Address("127.0.0.1", 0), debugger_for(JIT).seat)._listener.close()
    assert asked[0] > limits.VIEWERS + limits.LOGGING_IN


def test_keys_may_arrive_in_parts():
    keyboard = Keyboard()
    assert keyboard.keys(b"s\x1b[") + keyboard.keys(b"C\x1bOD\x1b[200;9z\xff\x1b") == [
        "s",
        "right",
        "left",
        "escape",
    ]


def test_addresses():
    assert [parse_address(text) for text in ("2222", ":22", "0.0.0.0:1", "[::1]:2")] == [
        ("127.0.0.1", 2222), ("127.0.0.1", 22), ("0.0.0.0", 1), ("::1", 2),
    ]  # fmt: skip
    for text in ("", "jit.ft", "host:", "70000"):
        with pytest.raises(ShareError):
            parse_address(text)


def test_the_join_code_has_at_least_40_bits():
    codes = {credentials.new_join_code() for _ in range(200)}
    assert len(codes) == 200
    assert len(codes.pop().replace("-", "")) * math.log2(len(set("".join(codes)) - {"-"})) >= 40


def test_the_host_key_is_made_once_and_kept_private(capsys):
    assert main(["--fingerprint"]) == main(["--fingerprint"]) == 0
    first, second = capsys.readouterr().out.split()
    assert (first, first[:7]) == (second, "SHA256:")
    assert credentials.host_key_path().stat().st_mode & 0o777 == 0o600
    credentials.host_key_path().write_text("damaged")
    assert main(["--fingerprint"]) == 2
    assert credentials.host_key_path().read_text() == "damaged"


def test_a_port_in_use_gets_a_clear_message(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main([str(JIT), "--share", str(taken.getsockname()[1])]) == 2
    assert "already in use" in capsys.readouterr().err


def test_the_extra_is_imported_only_when_used():
    block = "import sys; sys.modules['asyncssh'] = None; import funtal_tui.widgets.app; "
    done = subprocess.run(
        [sys.executable, "-c", block + TUI[-1], JIT, "--share"], capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "funtal[share]" in done.stderr


def test_the_docs_state_every_limit():
    page = (ROOT / "docs" / "sharing.md").read_text(encoding="utf-8")
    assert [name for name, value in vars(limits).items() if name.isupper() and f"{value:,}" not in page] == []


@pytest.mark.skipif(not shutil.which("ssh"), reason="needs the OpenSSH client")
def test_a_class_with_the_real_openssh_client():
    options = ["-F", "/dev/null", "-o", "StrictHostKeyChecking=no", "-o", "UserKnownHostsFile=/dev/null"]
    with Terminal([*TUI, JIT, "--share", "0"]) as presenter:
        presenter.wait_for("0 watching")
        command = re.search(r"ssh -p \d+ \S+@127\.0\.0\.1", presenter.text)[0].split()
        with Terminal([command[0], *options, *command[1:]], (100, 30)) as student:
            student.wait_for("step 0 ")
            presenter.wait_for("1 watching")
            presenter.send(">")
            student.wait_for("Result: 2")
            presenter.send("q")
            assert (presenter.wait_for_exit(), student.wait_for_exit()) == (0, 0)
            assert b"ended the demo" in student.received


async def test_the_class_is_told_when_the_presenters_terminal_goes():
    with Terminal([*TUI, JIT, "--share", "0"]) as presenter:
        presenter.wait_for("0 watching")
        port, code = re.search(r"ssh -p (\d+) (\S+)@", presenter.text).groups()
        async with asyncssh.connect("127.0.0.1", int(port), username=code, **CLIENT) as ssh:
            _, student = await ssh.create_session(lambda: Student((80, 24)), term_type="xterm", encoding=None)
            await student.sees("step 0 ")
            presenter.hang_up()
            await until(lambda: student.gone)
        assert b"ended the demo" in student.received
