"""The exceptions, one for each exit code of the binary."""

from pathlib import Path


class WarptreeError(Exception):
    """A command did not succeed. The text is the binary's own message."""


class UsageError(WarptreeError):
    """The input is bad, and no result has changed."""


class RunError(WarptreeError):
    """A run failed. What was done before is in `folder`."""

    folder: Path | None = None


class Interrupted(KeyboardInterrupt):
    """The work stopped in good order. It is kept in `folder`, and `Warptree.resume` goes on from there."""

    folder: Path | None = None
