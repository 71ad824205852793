"""Tests of the controls run the same few books again and again, so the pure steps of a run are done once for each.

Storing, locking, the audit trail and every check still happen each time. The tests of `runs` remember nothing.
"""

from types import SimpleNamespace

from calculations import engine
from calculations.book.frozen import freeze
from calculations.results.frozen import digest
from xvareg.filings import effects
from xvareg.portfolio import services as portfolio
from xvareg.runs import earlier, freezing, jobs, services

_ANSWERS = {}


def _once(function, key):
    """The arguments are kept with the answer, so that an `id` in a key is never reused."""

    def remembered(*args, **options):
        name = (function, key(*args, **options))
        if name not in _ANSWERS:
            _ANSWERS[name] = (function(*args, **options), args, options)
        return _ANSWERS[name][0]

    return remembered


def _files(sources, *, settings, mapping):
    return tuple(sources.items()), tuple(settings.items()), id(mapping)


def _content(book, rules=None, **_):
    return digest(_freeze(book)), rules and rules.to_json()


_freeze = _once(freeze, id)


def remember(monkeypatch):
    monkeypatch.setattr(services, "read_files", _once(services.read_files, _files))
    monkeypatch.setattr(services, "freeze", _freeze)
    monkeypatch.setattr(portfolio, "freeze", _freeze)
    monkeypatch.setattr(freezing, "check", _once(freezing.check, _content))
    monkeypatch.setattr(jobs.selectors, "inputs_of", _once(jobs.selectors.inputs_of, _hashes))
    steps = {name: _once(getattr(engine, name), _ids) for name in ("prepare", "calculate")}
    monkeypatch.setattr(jobs, "engine", SimpleNamespace(**vars(engine) | steps))
    monkeypatch.setattr(jobs, "validated", _once(jobs.validated, lambda quarter: id(quarter.results)))
    monkeypatch.setattr(jobs, "freeze_results", _once(jobs.freeze_results, id))
    monkeypatch.setattr(jobs.selectors, "thaw_results", _once(jobs.selectors.thaw_results, _stored))
    monkeypatch.setattr(effects, "effect_of", _once(effects.effect_of, _change))
    monkeypatch.setattr(earlier, "carried", _once(earlier.carried, lambda quarter: id(quarter.results)))


def _stored(files):
    return tuple(files.items())


def _change(base, patch, without):
    return id(base.book), patch, tuple(without.items())


def _hashes(run):
    return run.input_hash, run.rulebook_hash


def _ids(book, rules, *_, **__):
    return id(book), id(rules)
