"""Runs the binary, shows its progress, and passes interrupts on."""

import os
import signal
import subprocess
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from warptree._errors import Interrupted, RunError, UsageError

Progress = Callable[[float | None, str], None]
"""Is given the share that is done, or None if the end is unknown, and a few words."""

_PROGRESS = "WARPTREE_PROGRESS"
_EXIT_USAGE = 2
_EXIT_INTERRUPTED = 130
# A message may hold a stack trace.
_LINES_KEPT = 500
_BAR_WIDTH = 20

# In a group of its own, the binary hears a terminal's Ctrl-C only from us, and so only once.
if sys.platform == "win32":
    _INTERRUPT = signal.CTRL_BREAK_EVENT
    _GROUP_FLAGS = subprocess.CREATE_NEW_PROCESS_GROUP
else:
    _INTERRUPT = signal.SIGINT
    _GROUP_FLAGS = 0


class _Console:
    """Standard error, with a line of progress that rewrites itself in a terminal or a notebook."""

    def __init__(self, progress: bool | Progress) -> None:
        self.lines: deque[str] = deque(maxlen=_LINES_KEPT)
        self._progress = progress
        self._drawn = 0

    def take(self, line: str) -> None:
        if not line.startswith(_PROGRESS + " "):
            self.lines.append(line)
            self.clear()
            sys.stderr.write(line)
            return
        _, number, text = line.rstrip().split(" ", 2)
        share = float(number) if float(number) >= 0 else None
        if callable(self._progress):
            self._progress(share, text)
        elif self._progress:
            self._draw(share, text)

    def _draw(self, share: float | None, text: str) -> None:
        if share is not None:
            text = f"{share:4.0%} [{'#' * int(share * _BAR_WIDTH):{_BAR_WIDTH}}] {text}"
        self._drawn = max(self._drawn, len(text))
        sys.stderr.write("\r" + text.ljust(self._drawn))
        sys.stderr.flush()

    def clear(self) -> None:
        if self._drawn:
            sys.stderr.write("\r" + " " * self._drawn + "\r")
        self._drawn = 0


@dataclass(frozen=True)
class Ended:
    """How a command ended."""

    binary: Path
    code: int
    stdout: str
    stderr: Sequence[str]
    interrupted: bool

    @property
    def refused(self) -> bool:
        return self.code == _EXIT_USAGE

    def check(self, folder: Path | None = None) -> None:
        """Raises the exception for the exit code, if any."""
        error: Interrupted | RunError
        if self.interrupted:
            error = Interrupted(f"the work so far is kept in {folder}" if folder else "interrupted")
        elif self.refused:
            raise UsageError(self._message())
        elif self.code != 0:
            error = RunError(self._message())
        else:
            return
        error.folder = folder
        raise error

    def _message(self) -> str:
        """The last thing that the binary said under its name. If runs of a sweep failed, the first one's cause too."""
        version = subprocess.run([self.binary, "--version"], capture_output=True, text=True, check=False).stdout
        prefix = version.partition(" version ")[0] + ": "
        starts = [i for i, line in enumerate(self.stderr) if line.startswith(prefix)]
        if self.code < 0 or not starts:
            return f"{self.binary} ended with code {self.code}\n{''.join(self.stderr)}".strip()
        causes = [line for line in self.stderr[: starts[-1]] if line.startswith(prefix + "run ") and "failed: " in line]
        parts = ["".join(self.stderr[starts[-1] :]), *causes[:1]]
        return "\n".join(part.removeprefix(prefix).strip() for part in parts)


def execute(binary: Path, args: Sequence[str], progress: bool | Progress, cwd: str | None = None) -> Ended:
    """Runs a command to its end. An interrupt stops it in good order, and a second one at once."""
    console = _Console(progress)
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8") as stdout,
        subprocess.Popen(
            [binary, *args],
            cwd=cwd,
            env={**os.environ, _PROGRESS: "lines"},
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,
            creationflags=_GROUP_FLAGS,
        ) as process,
    ):
        try:
            interrupted = _follow(process, console)
        except BaseException:
            # A function for progress has failed, or Python is to exit. The work is still worth keeping.
            process.send_signal(_INTERRUPT)
            process.communicate()
            raise
        finally:
            console.clear()
        stdout.seek(0)
        interrupted = interrupted or process.returncode == _EXIT_INTERRUPTED
        return Ended(binary, process.returncode, stdout.read(), list(console.lines), interrupted)


def _follow(process: "subprocess.Popen[str]", console: _Console) -> bool:
    """Waits for the process, and says whether it had to be interrupted."""
    interrupted = False
    while True:
        try:
            for line in process.stderr or ():
                console.take(line)
            process.wait()
            return interrupted
        except KeyboardInterrupt:
            interrupted = True
            process.send_signal(_INTERRUPT)
