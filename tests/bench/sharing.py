"""The real presenter on a pseudo-terminal, and asyncssh viewers on loopback."""

import asyncio
import re
import statistics
import tempfile
from pathlib import Path
from time import perf_counter

import asyncssh

from tests.driving import JIT
from tests.terminals import TUI, Terminal

SIZES = [(80, 24), (120, 40), (200, 50)]
VIEWERS = 200


class Watcher(asyncssh.SSHClientSession):
    step, arrived = None, 0.0

    def data_received(self, data, _):
        if found := re.findall(rb" step (\d+)", data):
            self.step, self.arrived = int(found[-1]), perf_counter()


async def join(port, code, number):
    ssh = await asyncssh.connect(
        "127.0.0.1", port, username=code, known_hosts=None, client_keys=None, agent_path=None, config=None
    )
    _, watcher = await ssh.create_session(
        Watcher, term_type="xterm-256color", term_size=SIZES[number % 3], encoding=None
    )
    await reach([watcher], None)
    return ssh, watcher


async def reach(watchers, step):
    async with asyncio.timeout(30):
        while any(watcher.step is None or step not in (None, watcher.step) for watcher in watchers):
            await asyncio.sleep(0.005)


def megabytes(terminal):
    return int(Path(f"/proc/{terminal.process.pid}/status").read_text().split("VmRSS:")[1].split()[0]) / 1024


async def come_and_go(port, code, count):
    for _ in range(count // 50):
        for ssh, _ in await asyncio.gather(*(join(port, code, number) for number in range(50))):
            ssh.close()
    await asyncio.sleep(3)


async def measure(presenter):
    port, code = re.search(r"ssh -p (\d+) (\S+)@", presenter.text).groups()
    port, own = int(port), Watcher()
    asyncio.get_running_loop().add_reader(
        presenter.fd, lambda: own.data_received(presenter.read_raw(0), None)
    )
    alone = megabytes(presenter)
    class_ = await asyncio.gather(*(join(port, code, number) for number in range(VIEWERS)))
    watchers, last, keys = [watcher for _, watcher in class_], [], []
    for step in range(1, 46):
        await asyncio.sleep(0.2)
        began = perf_counter()
        presenter.send("s")
        await reach([own, *watchers], step)
        last.append((max(watcher.arrived for watcher in watchers) - began) * 1000)
        keys.append((own.arrived - began) * 1000)
    print(f"to the last viewer: median {statistics.median(last):.0f} ms, worst {max(last):.0f} ms")
    print(f"the presenter's own key: median {statistics.median(keys):.0f} ms, worst {max(keys):.0f} ms")
    print(f"memory: {alone:.0f} MB alone, {(megabytes(presenter) - alone) / VIEWERS:.2f} MB a viewer")
    for ssh, _ in class_:
        ssh.close()
    for round_ in (1, 2):
        await come_and_go(port, code, 1000)
        print(f"after {round_},000 more joins and leaves: {megabytes(presenter):.0f} MB")
    asyncio.get_running_loop().remove_reader(presenter.fd)


def main():
    with (
        tempfile.TemporaryDirectory() as state,
        Terminal([*TUI, JIT, "--share", "0"], XDG_STATE_HOME=state) as presenter,
    ):
        presenter.wait_for("0 watching")
        asyncio.run(measure(presenter))
