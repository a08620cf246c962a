import os
import signal

import pandas as pd
import pytest

from warptree import Interrupted, Warptree

SLOW = {"pause": 200}


def interrupting(binary, after):
    """A client that presses Ctrl-C once some share of the work is done."""
    pressed = []

    def progress(share, _text):
        if share > after and not pressed:
            pressed.append(share)
            os.kill(os.getpid(), signal.SIGINT)

    return Warptree(binary, progress=progress)


def test_an_interrupted_run_goes_on(wt, binary):
    with pytest.raises(Interrupted) as stopped:
        interrupting(binary, 0).run("family", SLOW)
    assert len(pd.read_parquet(stopped.value.folder / "births.parquet")) > 0
    run = wt.run("family", SLOW)
    assert run.records("births").equals(wt.run("family").records("births"))
    assert not stopped.value.folder.exists()


@pytest.mark.parametrize("by_resume", [False, True])
def test_an_interrupted_sweep_goes_on(wt, binary, by_resume):
    def sweep(client):
        return client.sweep("family", {"name": list("abcdefgh")}, params=SLOW, until=1, jobs=1)

    with pytest.raises(KeyboardInterrupt) as stopped:
        sweep(interrupting(binary, 0))
    rest = wt.resume(stopped.value.folder) if by_resume else sweep(wt)
    assert rest.runs["name"].tolist() == list("abcdefgh")
    assert rest.json["ran"] < 8


def test_progress_shows(binary, capsys):
    Warptree(binary).sweep("family", replicates=4, params=SLOW, until=1, jobs=1)
    shown = capsys.readouterr().err
    assert " of 4 runs" in shown
    assert "WARPTREE" not in shown
