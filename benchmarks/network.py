"""A job across two hosts from a hostfile: as it is, with 1 ms of delay, and with the link cut.

The hosts are network namespaces made here, each with a /tmp of its own. Needs root and iproute2.
"""

import fcntl
import os
import select
import struct
import subprocess
import tempfile
import threading
import time
from collections import deque
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

import cluster
from benchmarks.common import BIN, read_text

ADDRESSES = "10.213.0.1", "10.213.0.2"
NAMESPACES = [f"meikan-{os.getpid()}-{index}" for index in range(2)]
_TUNSETIFF, _TAP_WITHOUT_HEADER = 0x400454CA, 0x1002


def ip(command):
    subprocess.run(["ip", *command.split()], check=True)


class Link:
    """Carries frames between two tap devices, after `delay` seconds, while it `is_up`."""

    def __init__(self):
        self.delay, self.is_up, self.taps = 0.0, True, []

    def attach(self, namespace, address):
        self.taps.append(os.open("/dev/net/tun", os.O_RDWR))
        fcntl.ioctl(self.taps[-1], _TUNSETIFF, struct.pack("16sH", b"meikan0", _TAP_WITHOUT_HEADER))
        ip(f"link set meikan0 netns {namespace}")
        for command in (
            f"addr add {address}/24 dev meikan0",
            "link set meikan0 up mtu 9000",
            "link set lo up",
        ):
            ip(f"-n {namespace} {command}")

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
def hosts(folder):
    link = Link()
    try:
        for namespace, address in zip(NAMESPACES, ADDRESSES, strict=True):
            ip(f"netns add {namespace}")
            link.attach(namespace, address)
        threading.Thread(target=link.carry, daemon=True).start()
        (folder / "hostfile").write_text("".join(f"{address}:1\n" for address in ADDRESSES))
        (folder / "scratch").mkdir()
        # Stands in for ssh. The second host sees an empty scratch folder of its own.
        (folder / "remote").write_text(
            f'#!/bin/sh\nshift 2\nexec ip netns exec {NAMESPACES[1]} sh -c "mount -t tmpfs none {folder}/scratch; $*"\n'
        )
        (folder / "remote").chmod(0o755)
        yield link
    finally:
        for namespace in NAMESPACES:
            subprocess.run(["ip", "netns", "delete", namespace], check=False)


def start(folder, output, *more):
    launcher = "-launcher", "ssh", "-launcher-exec", folder / "remote", "-localhost", ADDRESSES[0]
    command = (
        "ip",
        "netns",
        "exec",
        NAMESPACES[0],
        BIN / "mpiexec",
        *launcher,
        "-f",
        folder / "hostfile",
        "-n",
        "2",
    )
    job = "cluster", folder / "deps.tsv", "-o", folder / output, "--scratch", folder / "scratch"
    settings = "--classes", "256", "--iterations", "30", "--paper", "--timeout", "10", *more
    environment = os.environ | {"UCX_TLS": "tcp,self", "UCX_NET_DEVICES": "meikan0"}
    return subprocess.Popen(
        [*command, BIN / "meikan", *job, *settings],
        stderr=subprocess.PIPE,
        text=True,
        env=environment,
    )


def finish(folder, output, *more):
    began, job = time.monotonic(), start(folder, output, *more)
    log = job.communicate(timeout=90)[1]
    assert job.returncode == 0, log
    print(f"{output}: {time.monotonic() - began:.1f} s; resumed: {'resumed after' in log}")
    return cluster.load(folder / output).log_likelihood


def main(folder):
    (folder / "deps.tsv").write_text(
        "\n".join(read_text("dependencies/benchmark.tsv.xz").split("\n")[::8])
    )
    with hosts(folder) as link:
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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
