"""A later release, as far as a test needs one."""

from dataclasses import replace

from calculations.rulebooks import selection


def give_the_rulebooks(monkeypatch, name, value):
    resolved = selection._resolved

    def corrected(*rulebook):
        return resolved(*rulebook) | {name: replace(resolved(*rulebook)[name], value=value)}

    monkeypatch.setattr(selection, "_resolved", corrected)
