"""What must hold before a run is submitted, and before it is approved. Every later step checks it all again."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.contrib.auth.models import User

from calculations.core.findings import Severity
from calculations.language import say, say_as, say_counted, together
from calculations.overrides import governed
from calculations.overrides.cells import as_text
from calculations.overrides.targets import Kind
from calculations.rulebooks import filed_method
from reports.quarter import Quarter
from xvareg.accounts.access import users_behind
from xvareg.accounts.models import Institution
from xvareg.approvals.freezing import changes_since
from xvareg.approvals.models import Permission, Resolution
from xvareg.approvals.permissions import permitted
from xvareg.approvals.versions import clashes, overrides_in_force, pending_edits
from xvareg.filings import continuity, merging
from xvareg.filings.materiality import percent, register_of
from xvareg.filings.models import UNDER_REVIEW, Commentary, Filing, Status
from xvareg.filings.problems import Blocked
from xvareg.filings.standing import conflicts
from xvareg.groups import selectors as groups
from xvareg.portfolio.current import choosers
from xvareg.review.findings import BLOCK_APPROVAL, ReviewedFinding, findings_of, reviewed_findings
from xvareg.runs.methodology import outdated
from xvareg.runs.models import Run
from xvareg.runs.selectors import quarter_of

CANNOT_BE = {
    Status.SUBMITTED: say_as("cannot be", "submitted"),
    Status.APPROVED: say_as("cannot be", "approved"),
    Status.SIGNED: say_as("cannot be", "signed"),
    Status.FILED: say_as("cannot be", "filed"),
}
MATERIALITY = "materiality"
SELF_CHECK = "self_check."  # starts the code of a bound that the results break


@dataclass(frozen=True)
class Check:
    """A line of the checklist."""

    name: str
    label: str
    problems: list[str]
    blocks: str = "submission"  # or approval; blank for a step, which is simply done or not
    unmeasured: bool = False  # submission has yet to measure something, and may then find problems

    @property
    def done(self) -> bool:
        return not self.problems


def checks(*, run: Run) -> list[Check]:
    quarter, reviewed = quarter_of(run), reviewed_findings(run=run)
    findings = [each.finding for each in reviewed]
    faults = [each for each in findings if each.severity == Severity.ERROR and each.code not in BLOCK_APPROVAL]
    errors = [str(each) for each in faults if not each.code.startswith(SELF_CHECK)]
    breaches = [str(each) for each in faults if each.code.startswith(SELF_CHECK)]
    indicative = [say("The indicative rulebook is not for filing. Run the book under another.")]
    return [
        Check(
            "current",
            say("The run has the book, methodology, overrides and earlier figures now in force"),
            stale_reasons(run=run),
        ),
        Check("history", say("The book agrees with earlier filings"), continuity.contradictions(run)),
        Check("errors", say("The run has no errors"), errors),
        Check("self_checks", say("The results pass xvareg's own checks"), breaches),
        Check("warnings", say("Every warning is explained"), _unexplained(reviewed)),
        Check(
            "conflicts",
            say("The upload agrees with standing changes"),
            [say("Choose which stands: {conflict}", conflict=each) for each in conflicts(run=run)],
        ),
        Check("parameters", say("Every model change is approved"), list(_unapproved(run))),
        _materiality(run),
        Check("permissions", say("The supervisor permits the methods"), _unpermitted(run, quarter)),
        Check(
            "rulebook",
            say("The rulebook is one for filing"),
            [] if quarter.rules["rulebook.for_filing"] else indicative,
            "approval",
        ),
        Check(
            "ledger",
            say("The book agrees with the ledger"),
            [str(each) for each in findings if each.code == "ledger.break"],
            "approval",
        ),
        Check("validation", say("The forms pass their validation rules"), list(_invalid(reviewed)), "approval"),
        *_merged(run),
    ]


def _merged(run: Run) -> Iterator[Check]:
    """Only where the run's filing has a merge, since an institution may merge elsewhere."""
    filing = run.filings.filter(status__in=UNDER_REVIEW).exclude(merge=None).select_related("merge").first()
    if filing and filing.merge:
        problems = list(merging.problems(filing.merge, run=run, signed=filing.status == Status.SIGNED))
        yield Check("merge", say("The merged package is this run's, and has no errors"), problems, "approval")


def require_checks(*, run: Run, to_be: Status, but: str = "") -> None:
    """`but` names a check to leave for later."""
    relevant = [each for each in checks(run=run) if to_be != Status.SUBMITTED or each.blocks == "submission"]
    if problems := [problem for check in relevant if check.name != but for problem in check.problems]:
        raise Blocked(say("Run {number} cannot be {done}.", number=run.pk, done=CANNOT_BE[to_be]), problems)


def stale_reasons(*, run: Run) -> list[str]:
    """Why the book must be run again, if it must."""
    reasons = []
    if (why := outdated(run)) and not run.filings.exclude(filed_at=None).exists():
        reasons.append(say("The run is stale: {why}. Run the book again.", why=why))
    if changed := changes_since(institution=run.institution, as_of=run.as_of, record=run.patches):
        names = together(changed, ", ")
        reasons.append(say("The run is stale: {names} changed after it was made. Run the book again.", names=names))
    return continuity.overtaken(run) + reasons + groups.stale_reasons(run.book)


def baseline(*, institution: Institution, as_of: date) -> dict[governed.Address, str] | None:
    """The model parameters of the last filing up to a date, or else of the first one after it."""
    filed = Filing.objects.filter(institution=institution, status=Status.FILED)
    nearest = filed.filter(as_of__lte=as_of).first() or filed.last()
    return governed.from_rows(nearest.baseline) if nearest else None


def deviations(*, run: Run) -> list[governed.Deviation]:
    """The values in the run's upload or settings that no approved override covers."""
    applied = run.patches.get("overrides", ())
    covered = {(each["kind"], each["target"], key) for each in applied for key in each["keys"]}
    source = governed.from_rows(run.patches["source"])
    filed = baseline(institution=run.institution, as_of=run.as_of)
    if filed is None and (stated := _stated_as_previous(run)):
        filed = {
            address: value for address, value in source.items() if not governed.is_departure(*address[:2])
        } | stated
    return governed.deviations(source, covered, filed)


def _stated_as_previous(run: Run) -> dict[governed.Address, str]:
    """Before anything is filed here, the book's own `previous` table may say which ρ and lip were filed last."""
    changed = [each for each in findings_of(run) if each.code == "provision.parameter_changed"]
    rows = quarter_of(run).book["previous"]
    rows = rows[rows["row"] > 0]
    given = {(measure, key): as_text(value) for measure, key, value in rows[["measure", "key", "value"]].to_numpy()}
    stated: dict[governed.Address, str | None] = {}
    for each in changed:
        if each.column == "lip":
            stated[Kind.MODEL, "provisions.lip", each.subject] = given.get(("lip", each.subject))
        else:
            stated[Kind.SETTING, "provision_rho", ""] = given.get(("provision_rho", ""))
    return {address: value for address, value in stated.items() if value}


def _unapproved(run: Run) -> Iterator[str]:
    for deviation in deviations(run=run):
        yield together([str(deviation), say("Have an override approve it, or undo it.")])
    in_force = overrides_in_force(institution=run.institution, as_of=run.as_of)
    for first, second in clashes(in_force):
        yield say(
            "The {first} and the {second} change the same value. Have one of them revoked.",
            first=first.override,
            second=second.override,
        )
    numbers = {each.number for each in in_force}
    for edit in pending_edits(institution=run.institution):
        if edit.number in numbers or edit.covers(run.as_of):
            yield say(
                "The {override} was edited after its approval. Have the edit decided, or withdraw it.",
                override=edit.override,
            )


def _materiality(run: Run) -> Check:
    label = say("Material overrides have two approvers")
    if not run.patches.get("overrides"):
        return Check(MATERIALITY, label, [])
    register = register_of(run)
    if register.threshold is not None:
        label = say(
            "Overrides that move a total by over {threshold}, singly or together, have two approvers",
            threshold=percent(register.threshold),
        )
    problems = list(register.short_of_approval().values())
    return Check(MATERIALITY, label, problems, unmeasured=not (register.submitted or register.is_measured))


def _unexplained(reviewed: list[ReviewedFinding]) -> list[str]:
    counts = Counter(each.kind for each in reviewed if each.needs_explanation)
    return [
        say_counted(
            count,
            "Explain {count:,} warning of the kind “{kind}”.",
            "Explain {count:,} warnings of the kind “{kind}”.",
            kind=kind,
        )
        for kind, count in counts.items()
    ]


def _invalid(reviewed: list[ReviewedFinding]) -> Iterator[str]:
    for each in reviewed:
        if each.finding.code == "validation.error":
            yield str(each.finding)
        elif each.needs_acceptance:
            yield say("An approver must accept an explanation of: {finding}", finding=each.finding)


def methods_used(quarter: Quarter) -> set[str]:
    """Those of the filed methods that need the supervisor's permission."""
    book, cva = quarter.book, filed_method(quarter.book, quarter.rules, "cva_method")
    imm = bool(book["netting_sets"]["imm"].any())
    used = {
        Permission.Method.IMM: imm,
        Permission.Method.ADVANCED_CVA: cva == "advanced",
        Permission.Method.SA_CVA: cva == "sa",
        Permission.Method.IRB: book.settings["risk_weight_method"] == "irb",
        Permission.Method.OWN_ALPHA: imm and book.settings["own_alpha"] is not None,
        Permission.Method.CROSS_PRODUCT: bool(quarter.results["sft_exposures"]["cross_product"].any()),
    }
    return {method.value for method, is_used in used.items() if is_used}


def _unpermitted(run: Run, quarter: Quarter) -> list[str]:
    missing = sorted(methods_used(quarter) - permitted(institution=run.institution, as_of=run.as_of))
    problem = say(
        "{method} has no approved permission for {as_of}. Record the supervisor's permission, or file another method.",
        as_of=run.as_of,
    )
    return [problem.format(method=Permission.Method(each).label) for each in missing]


def preparers(*, filing: Filing) -> list[User]:
    """Whose work a filing is: who loaded, ran, explained, wrote, chose, restated, merged or ever submitted it."""
    steps = filing.steps.filter(action__in=["submitted", "restated", "merged"]).select_related("actor")
    people = [step.actor for step in steps]
    if run := filing.run:
        # A version may be an earlier one with a single table replaced, so the earlier ones' loaders count too.
        books = filing.institution.books.filter(as_of=run.as_of, number__lte=run.book.number)
        chose = choosers(institution=filing.institution, as_of=run.as_of)
        people += users_behind([run.actor, *books.values_list("actor", flat=True), *chose])
        people += [
            each.explanation.author for each in reviewed_findings(run=run) if each.explanation and not each.carried
        ]
        chosen = Resolution.objects.filter(change__institution=filing.institution, as_of=filing.as_of)
        people += [each.actor for each in chosen.select_related("actor")]
    if last := filing.commentary:  # a revision may keep an earlier one's words
        written = Commentary.objects.filter(institution=last.institution_id, as_of=last.as_of, pk__lte=last.pk)
        people += users_behind(written.values_list("actor", flat=True))
    return list(dict.fromkeys(people))
