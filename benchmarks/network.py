"""Ranks on several hosts, which are network namespaces made here. Needs root and iproute2.

python -m benchmarks.network [job] [sums]

job: from a hostfile, as it is, with 1 ms of delay, and with the link cut.
sums: what a batch's sum sends, and how much of its time a kernel hides.
"""

import fcntl
import os
import select
import struct
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil

import cluster
from benchmarks.common import BIN, read_text, timed
from meikan_core.runtime.parallel.joining import find_ranks

ADDRESSES = [f"10.213.0.{number}" for number in range(1, 5)]
NAMESPACES = [f"meikan-{os.getpid()}-{address}" for address in ADDRESSES]
SWITCH = f"meikan-{os.getpid()}-switch"
BATCH, BATCHES = 2_000_000, 8
_TUNSETIFF, _TAP_WITHOUT_HEADER = 0x400454CA, 0x1002


def ip(command):
    subprocess.run(["ip", *command.split()], check=True)


class Link:
    """Carries frames between two tap devices, after `delay` seconds, while it `is_up`."""

    def __init__(self):
        self.delay, self.is_up, self.taps = 0.0, True, []

    def attach(self, namespace):
        self.taps.append(os.open("/dev/net/tun", os.O_RDWR))
        fcntl.ioctl(self.taps[-1], _TUNSETIFF, struct.pack("16sH", b"meikan0", _TAP_WITHOUT_HEADER))
        ip(f"link set meikan0 netns {namespace}")

    def carry(self):
        with suppress(OSError):  # the taps go with their namespaces
            self._carry()

    def _carry(self):
        frames = deque()
        while True:
            wait = max(frames[0][0] - time.monotonic(), 0) if frames else None
            for tap in select.select(self.taps, [], [], wait)[0]:
                frame = os.read(tap, 1 << 16)
                if self.is_up:
                    frames.append((time.monotonic() + self.delay, sum(self.taps) - tap, frame))
            while frames and frames[0][0] <= time.monotonic():
                os.write(*frames.popleft()[1:])


@contextmanager
def namespaces(*names):
    try:
        for name in names:
            ip(f"netns add {name}")
        yield
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name], check=False)


@contextmanager
def hosts(folder, count, attach):
    """`attach` gives a namespace its device, meikan0."""
    with namespaces(*NAMESPACES[:count]):
        for namespace, address in zip(NAMESPACES[:count], ADDRESSES, strict=False):
            attach(namespace)
            ip(f"-n {namespace} addr add {address}/24 dev meikan0")
            ip(f"-n {namespace} link set meikan0 up mtu 9000")
            ip(f"-n {namespace} link set lo up")
        (folder / "hostfile").write_text("".join(f"{each}:1\n" for each in ADDRESSES[:count]))
        (folder / "scratch").mkdir(exist_ok=True)
        # Stands in for ssh. Each further host sees an empty scratch folder of its own.
        (folder / "remote").write_text(
            f"#!/bin/sh\nhost=$2\nshift 2\nexec ip netns exec meikan-{os.getpid()}-$host "
            f'sh -c "mount -t tmpfs none {folder}/scratch; $*"\n'
        )
        (folder / "remote").chmod(0o755)
        yield


def launch(folder, *program, **options):
    launcher = "-launcher", "ssh", "-launcher-exec", folder / "remote", "-localhost", ADDRESSES[0]
    command = "ip", "netns", "exec", NAMESPACES[0], BIN / "mpiexec", *launcher
    environment = os.environ | {"UCX_TLS": "tcp,self", "UCX_NET_DEVICES": "meikan0"}
    return subprocess.Popen(
        [*command, "-f", folder / "hostfile", *program], env=environment, **options
    )


def start(folder, output, *more):
    job = "cluster", folder / "deps.tsv", "-o", folder / output, "--scratch", folder / "scratch"
    settings = "--classes", "256", "--iterations", "30", "--paper", "--timeout", "10", *more
    return launch(folder, BIN / "meikan", *job, *settings, stderr=subprocess.PIPE, text=True)


def finish(folder, output, *more):
    began, job = time.monotonic(), start(folder, output, *more)
    log = job.communicate(timeout=90)[1]
    assert job.returncode == 0, log
    print(f"{output}: {time.monotonic() - began:.1f} s; resumed: {'resumed after' in log}")
    return cluster.load(folder / output).log_likelihood


def run_job(folder):
    (folder / "deps.tsv").write_text(
        "\n".join(read_text("dependencies/benchmark.tsv.xz").split("\n")[::8])
    )
    link = Link()
    with hosts(folder, 2, link.attach):
        threading.Thread(target=link.carry, daemon=True).start()
        expected = finish(folder, "plain.h5")
        link.delay = 0.001
        print("the same:", np.array_equal(finish(folder, "delayed.h5"), expected))
        link.delay = 0
        job = start(folder, "cut.h5", "--checkpoint-every", "0")
        next(line for line in job.stderr if "saved iteration 3" in line)
        link.is_up, cut = False, time.monotonic()
        log = job.communicate(timeout=40)[1]
        print(
            f"link cut: status {job.returncode} after {time.monotonic() - cut:.0f} s: {log[:120]}"
        )
        link.is_up = True
        print("the same:", np.array_equal(finish(folder, "cut.h5", "--resume"), expected))


def plug_into_switch(namespace):
    """By a link of 1 Gbit/s: one without a limit is all work for the cores, and no waiting."""
    port = f"port{NAMESPACES.index(namespace)}"
    ip(f"-n {SWITCH} link add {port} mtu 9000 type veth peer name meikan0 netns {namespace}")
    ip(f"-n {SWITCH} link set {port} master bridge0 up")
    limit = f"tc -n {namespace} qdisc add dev meikan0 root tbf rate 1gbit burst 256k latency 100ms"
    subprocess.run(limit.split(), check=True)


def run_sums(folder):
    for count in (2, 4):
        with namespaces(SWITCH):
            ip(f"-n {SWITCH} link add bridge0 up type bridge")
            with hosts(folder, count, plug_into_switch):
                program = "from benchmarks.network import measure_sums; measure_sums()"
                assert launch(folder, sys.executable, "-c", program).wait(120) == 0


def measure_sums():
    """On each rank: batches as EM takes them, with our sum and with the library's."""
    from mpi4py import MPI

    ranks, angles = find_ranks(), np.ones(BATCH)
    buffers = np.zeros((2, BATCH), np.float32)

    def library_sum(values):
        return MPI.COMM_WORLD.Iallreduce(MPI.IN_PLACE, values).Wait

    def no_sum(values):
        return lambda: None

    def batches(start_sum, passes):
        previous = no_sum(None)
        for number in range(BATCHES):
            for _ in range(passes):
                np.sin(angles)  # which releases the GIL
            current = start_sum(buffers[number % 2])
            previous()
            previous = current
        previous()

    def milliseconds(start_sum, passes):
        rounds = (max(ranks.gather_all(timed(batches, start_sum, passes)[0])) for _ in range(3))
        return min(rounds) / BATCHES * 1000

    def sent():
        ranks.gather_all(None)
        return psutil.net_io_counters(pernic=True)["meikan0"].bytes_sent

    passes = ranks.broadcast(round(150 / milliseconds(no_sum, 1)) or 1)
    for name, start_sum in (("Iallreduce", library_sum), ("start_sum", ranks.start_sum)):
        before = sent()
        alone = milliseconds(start_sum, 0)
        shares = ranks.gather((sent() - before) / (3 * BATCHES * buffers[0].nbytes))
        kernel, both = milliseconds(no_sum, passes), milliseconds(start_sum, passes)
        # The last batch's sum has no kernel to hide behind.
        hidden = (kernel + alone - both) / alone * BATCHES / (BATCHES - 1)
        if ranks.is_root:
            print(
                f"{ranks.size} ranks, {name}: sent {' '.join(f'{each:.2f}' for each in shares)} "
                f"times the data; sum {alone:.0f} ms, kernel {kernel:.0f} ms, "
                f"both {both:.0f} ms: {hidden:.0%} hidden"
            )


if __name__ == "__main__":
    steps = {"job": run_job, "sums": run_sums}
    for step in sys.argv[1:] or steps:
        with tempfile.TemporaryDirectory() as scratch:
            steps[step](Path(scratch))
