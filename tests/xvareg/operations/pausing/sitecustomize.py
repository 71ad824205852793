"""Pauses a real process just after a named function returns, so that a test can strike at a known moment.

Python imports this at start-up when its folder is on PYTHONPATH. PAUSE_AFTER is `module:function`. Each of the first
PAUSE_TIMES calls, in whichever process, writes its process id to PAUSE_FOLDER/<n> and waits for PAUSE_FOLDER/go.
"""

import functools
import os
import sys
import time
from importlib.machinery import PathFinder
from pathlib import Path

MODULE, _, FUNCTION = os.environ.get("PAUSE_AFTER", "").partition(":")


def pause():
    folder = Path(os.environ["PAUSE_FOLDER"])
    for turn in range(int(os.environ["PAUSE_TIMES"])):
        try:
            (folder / str(turn)).symlink_to(str(os.getpid()))
        except FileExistsError:
            continue
        while not (folder / "go").exists():
            time.sleep(0.05)
        return


def pausing(function):
    @functools.wraps(function)
    def wrapped(*args, **kwargs):
        result = function(*args, **kwargs)
        pause()
        return result

    return wrapped


class Finder:
    def find_spec(self, name, path, target=None):
        if name != MODULE:
            return None
        spec = PathFinder.find_spec(name, path)
        load = spec.loader.exec_module

        def load_and_wrap(module):
            load(module)
            setattr(module, FUNCTION, pausing(getattr(module, FUNCTION)))

        spec.loader.exec_module = load_and_wrap
        return spec


sys.meta_path.insert(0, Finder())
