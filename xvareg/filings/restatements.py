"""What a restatement changed, in its own quarter, in later ones and in its groups' returns."""

import numpy as np
import pandas as pd
from django.contrib.auth.models import User

from calculations.catalog import MEASURES, RESULT_TABLES
from calculations.language import say
from calculations.overrides.measures import LABELS
from calculations.results import Results
from calculations.results.frozen import ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE
from reports.document import phrase_column
from xvareg import audit
from xvareg.accounts.access import Actor, decision, full_name, require_second_person
from xvareg.accounts.errors import Conflict
from xvareg.accounts.mail import notify
from xvareg.accounts.models import Role
from xvareg.accounts.selectors import people
from xvareg.approvals.proposals import why
from xvareg.filings.checks import preparers
from xvareg.filings.models import Filing, Flag, Status
from xvareg.groups import selectors as groups
from xvareg.runs.selectors import quarter_of

COLUMNS = ["table", "key", "figure", "label", "unit", "filed", "restated", "change"]
_DETAIL = {"counterparties": ("ead", "rwa", "k_cva", "cva", "dva"), "netting_sets": ("mtm", "collateral", "ead", "cva")}


def changed_figures(*, filing: Filing) -> pd.DataFrame:
    """Every total, and the main figures of counterparties and sets, that differ from the version before."""
    if not (filing.run and filing.restates and filing.restates.run):
        return pd.DataFrame(columns=COLUMNS)
    return differences(quarter_of(filing.restates.run).results, quarter_of(filing.run).results)


def differences(filed: Results, restated: Results) -> pd.DataFrame:
    """Totals come first, then each figure's changes by size. A row that only one side has is blank on the other."""
    order = list(dict.fromkeys(name for name in (*LABELS, *MEASURES) if name in MEASURES))
    totals = _differing(pd.Series(filed.summary).reindex(order), pd.Series(restated.summary).reindex(order))
    fields = [MEASURES[name] for name in totals["key"]]
    named = {
        "label": phrase_column((each.label for each in fields), totals.index),
        "unit": [str(each.unit) for each in fields],
    }
    parts = [totals.assign(table="summary", figure=totals["key"], key="", **named)]
    for table, figures in _DETAIL.items():
        declared = RESULT_TABLES[table]
        before, after = (results[table].set_index(declared.key[0]) for results in (filed, restated))
        for field in (each for each in declared.fields if each.name in figures):
            rows = _differing(before[field.name], after[field.name]).sort_values(
                "change", key=abs, ascending=False, kind="stable"
            )
            labels = phrase_column([field.label] * len(rows), rows.index)
            parts.append(rows.assign(table=table, figure=field.name, label=labels, unit=str(field.unit)))
    return pd.concat(parts, ignore_index=True)[COLUMNS]


def _differing(filed: pd.Series, restated: pd.Series) -> pd.DataFrame:
    both = pd.concat({"filed": filed, "restated": restated}, axis=1, sort=False).astype(float)
    both = both[~np.isclose(both["filed"], both["restated"], RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE, equal_nan=True)]
    return both.assign(change=both["restated"].fillna(0) - both["filed"].fillna(0)).reset_index(names="key")


def flag_later_quarters(*, actor: User, filing: Filing) -> None:
    """Flag each later filing that took, from the date just filed, a figure that is now different."""
    for later in filing.institution.filings.filter(as_of__gt=filing.as_of, status=Status.FILED).reverse():
        if figures := _outdated(later, filing):
            raise_flag(Flag(filing=later, cause=filing, figures=figures), actor=actor)


def flag_groups(*, filing: Filing) -> None:
    """Flag each group's filing for the date that took another book or other overrides, or the run now restated."""
    assert filing.run is not None
    replaced = filing.restates.run if filing.restates else None
    theirs = Filing.objects.filter(
        as_of=filing.as_of, status=Status.FILED, institution__affiliations__member=filing.institution
    )
    for group in theirs.distinct().select_related("run__book"):
        for taken in groups.watched(group.run.book) if group.run else ():
            if taken.member != filing.institution or taken.member_run == filing.run:
                continue
            restated = replaced is not None and taken.member_run == replaced
            if restated or taken.member_book_id != filing.run.book_id or groups.what_changed(taken):
                earlier, figures = taken.member_run or replaced, []
                if earlier:
                    changed = differences(quarter_of(earlier).results, quarter_of(filing.run).results)
                    figures = list(changed.loc[changed["table"] == "summary", "label"])
                raise_flag(Flag(filing=group, cause=filing, figures=figures), actor=audit.SYSTEM)


def raise_flag(flag: Flag, *, actor: audit.Actor) -> None:
    institution = flag.filing.institution
    flag.save()
    audit.record("filing.flagged", actor=actor, subject=flag, institution=institution)
    team = people(institution=institution, roles=[Role.PREPARER, Role.APPROVER])
    notify(
        people=team, institution=institution, subject=say("Review the {filing}", filing=flag.filing), body=flag.message
    )


def _outdated(later: Filing, restated: Filing) -> list[str]:
    """A first version counts too, where the later quarter was filed ahead of it and started from a draft."""
    if not (later.run and restated.run):
        return []
    earlier = restated.restates.run if restated.restates else later.run.previous
    if earlier is None or earlier.as_of != restated.as_of:
        return []
    book, day = quarter_of(later.run).book, pd.Timestamp(restated.as_of)
    old, new = quarter_of(earlier).results, quarter_of(restated.run).results
    changed = differences(old, new)
    totals = changed[changed["table"] == "summary"]
    figures = []
    if (book["previous"]["date"] == day).any():
        figures += list(totals["label"]) or list(changed["label"].unique())
    elif _fund_passes(later, day):
        figures += list(totals.loc[totals["figure"] == "provision", "label"])
    if (book["coverage"]["date"] == day).any() and not old["coverage"].equals(new["coverage"]):
        figures.append(say("IMM coverage"))
    return figures


def _fund_passes(later: Filing, day: pd.Timestamp) -> bool:
    """The provision is a running balance, so a change to it reaches every later quarter whose fund passes that day."""
    assert later.run is not None
    results = quarter_of(later.run).results
    return "provisions" in results.tables and bool((results["provisions"]["date"] == day).any())


def check_clear(*, actor: Actor, flag: Flag) -> User:
    institution, work = flag.filing.institution, flag.own_cause or flag.filing
    approver = require_second_person(
        actor=actor,
        institution=institution,
        role=Role.APPROVER,
        involved=preparers(filing=work),
        work=say("the {filing}", filing=work),
    )
    if not flag.is_open:
        raise Conflict(say("That flag is no longer open."))
    return approver


@decision
def clear_flag(*, actor: Actor, flag: Flag, comment: str) -> Flag:
    """Decide, with a reason, that the flagged quarter need not be restated."""
    flag = Flag.objects.get(pk=flag.pk)
    flag.cleared_by, flag.comment = check_clear(actor=actor, flag=flag), why(comment)
    flag.save()
    institution = flag.filing.institution
    audit.record("filing.flag_cleared", actor=actor, subject=flag, institution=institution, comment=flag.comment)
    team = set(people(institution=institution, roles=[Role.PREPARER, Role.APPROVER])) - {flag.cleared_by}
    notify(
        people=team, institution=institution, subject=say("The {filing} stands", filing=flag.filing), body=outcome(flag)
    )
    return flag


def outcome(flag: Flag) -> str:
    """What became of it, as a sentence. Blank while it is open."""
    if flag.cleared_by:
        return say("{approver} let it stand: {comment}", approver=full_name(flag.cleared_by), comment=flag.comment)
    return "" if flag.is_open else say("The quarter was restated.")
