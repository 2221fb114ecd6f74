"""Runs swellbench and its peers, and measures them."""

import contextlib
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

Figures = dict[str, float]


@dataclass
class Finished:
    json: Any
    wall_s: float
    peak_mb: float


@dataclass
class Lab:
    binary: Path
    folder: Path
    seconds: float
    rounds: int
    previous: Path | None = None

    def releases(self) -> dict[str, "Lab"]:
        """This build, and the previous release if there is one to compare with."""
        if self.previous is None:
            return {"ours": self}
        return {"ours": self, "previous": replace(self, binary=self.previous)}

    def run(self, arguments: str, prefix: tuple[str, ...] = ()) -> Finished:
        """Runs a command with --json. A failed limit is a result, and anything worse an error."""
        with tempfile.NamedTemporaryFile("r") as usage:
            # A child of this interpreter would start with the interpreter's peak memory.
            timed = ["/usr/bin/time", "--quiet", "-f", "%M", "-o", usage.name]
            command = [*prefix, *timed, str(self.binary), *arguments.split(), "--json"]
            start = time.perf_counter()
            done = subprocess.run(
                command, cwd=self.folder, capture_output=True, check=False
            )
            wall_s = time.perf_counter() - start
            if done.returncode not in (0, 1):
                raise RuntimeError(f"{arguments}: {done.stderr.decode()}")
            peak_mb = int(usage.read()) * 1024 / 1e6
            return Finished(json.loads(done.stdout), wall_s, peak_mb)

    def run_for(self, seconds: float, arguments: str = "") -> Any:
        """The summary of a run on the real clock, whose sea lasts `seconds` on the wall."""
        summary = self.run(f"run --duration {seconds * 2**0.5} {arguments}").json
        if summary["outcome"] != "completed":
            raise RuntimeError(summary["reason"])
        return summary


def spread(name: str, values: list[float]) -> Figures:
    return {
        f"{name}, least": min(values),
        f"{name}, median": statistics.median(values),
        f"{name}, most": max(values),
    }


@contextlib.contextmanager
def background(*command: str) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextlib.contextmanager
def veth_pair() -> Iterator[tuple[str, ...]]:
    """A namespace with the interfaces ecm and ecs, as the prefix of a command in it."""
    name = f"swellbench-benchmark-{os.getpid()}"
    subprocess.run(["ip", "netns", "add", name], check=True)
    try:
        for words in ("add ecm type veth peer name ecs", "set ecm up", "set ecs up"):
            subprocess.run(["ip", "-n", name, "link", *words.split()], check=True)
        yield ("ip", "netns", "exec", name)
    finally:
        subprocess.run(["ip", "netns", "delete", name], check=True)
