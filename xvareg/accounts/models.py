from django.contrib.auth.models import User
from django.db import models
from django.utils import timezone

from calculations.language import say, say_as


class Role(models.TextChoices):
    PREPARER = "preparer"
    APPROVER = "approver"
    SIGNER = "signer"
    SUPERVISOR = "supervisor"
    ADMINISTRATOR = "administrator"


_ROLE_NAMES: dict[str, str] = {
    Role.PREPARER: say("preparer"),
    Role.APPROVER: say("approver"),
    Role.SIGNER: say("signer"),
    Role.SUPERVISOR: say("supervisor"),
    Role.ADMINISTRATOR: say("administrator"),
}


def role_name(role: str) -> str:
    """As it reads inside a sentence."""
    return _ROLE_NAMES.get(role, role)


class Institution(models.Model):
    """A reporting entity. Everything else belongs to exactly one."""

    name = models.CharField(max_length=200, unique=True)
    slug = models.SlugField(max_length=80, unique=True)
    lei = models.CharField(max_length=40, blank=True)
    materiality = models.FloatField(default=0.01)  # an override that moves a total by more needs two approvers
    attestation = models.TextField(blank=True)  # what its signers attest, in place of the default

    fixed_fields = ("name", "slug", "lei")
    audited_fields = (*fixed_fields, "materiality", "attestation")
    added_fields = ("attestation",)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Membership(models.Model):
    """A role that a person holds, or held, in an institution. A revoked one is kept."""

    user = models.ForeignKey(User, models.PROTECT, related_name="memberships")
    institution = models.ForeignKey(Institution, models.PROTECT, related_name="memberships")
    role = models.CharField(max_length=20, choices=Role)
    granted_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")  # none from the command line
    granted_at = models.DateTimeField(default=timezone.now)
    revoked_at = models.DateTimeField(null=True)

    fixed_fields = ("user_id", "institution_id", "role", "granted_by_id", "granted_at")
    audited_fields = (*fixed_fields, "revoked_at")

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                fields=["user", "institution", "role"], condition=models.Q(revoked_at=None), name="one_live_role"
            )
        ]

    def __str__(self) -> str:
        return say("{username} as {role}", username=self.user.username, role=role_name(self.role))


class Invitation(models.Model):
    """The offer of a role to someone from another institution.

    It holds the username as it was typed and no account, so that neither it nor its events say whether there is one.
    """

    class Status(models.TextChoices):
        PENDING = "pending"
        ACCEPTED = "accepted"
        DECLINED = "declined"
        WITHDRAWN = "withdrawn"

    institution = models.ForeignKey(Institution, models.PROTECT, related_name="invitations")
    username = models.CharField(max_length=150)
    role = models.CharField(max_length=20, choices=Role)
    invited_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")  # none from the command line
    invited_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField()
    status = models.CharField(max_length=20, choices=Status, default=Status.PENDING)

    fixed_fields = ("institution_id", "username", "role", "invited_by_id", "invited_at", "expires_at")
    audited_fields = (*fixed_fields, "status")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return say("invitation of {username} as {role}", username=self.username, role=role_name(self.role))

    @property
    def state(self) -> str:
        """Its status, or `expired`."""
        return "expired" if self.status == self.Status.PENDING and self.expires_at <= timezone.now() else self.status

    @property
    def state_label(self) -> str:
        return _INVITATION_STATES[self.state]


_INVITATION_STATES: dict[str, str] = {
    Invitation.Status.PENDING: say_as("invitation", "pending"),
    Invitation.Status.ACCEPTED: say_as("invitation", "accepted"),
    Invitation.Status.DECLINED: say_as("invitation", "declined"),
    Invitation.Status.WITHDRAWN: say_as("invitation", "withdrawn"),
    "expired": say_as("invitation", "expired"),
}


class Move(models.Model):
    """A person's account passing to a new home. Until their first move, that is where they got their first role."""

    user = models.ForeignKey(User, models.PROTECT, related_name="moves")
    institution = models.ForeignKey(Institution, models.PROTECT, related_name="+")

    fixed_fields = audited_fields = ("user_id", "institution_id")

    def __str__(self) -> str:
        return say("{username} to {institution}", username=self.user.username, institution=self.institution)


class Preference(models.Model):
    """The language of a person's pages and e-mail. Someone who has chosen none has no row."""

    user = models.OneToOneField(User, models.PROTECT, related_name="+")
    language = models.CharField(max_length=20)  # a key of LANGUAGES

    fixed_fields = ("user_id",)
    audited_fields = (*fixed_fields, "language")

    def __str__(self) -> str:
        return f"{self.user.username}: {self.language}"


class Token(models.Model):
    """A key to the API, with its owner's roles. Only its hash is kept."""

    user = models.ForeignKey(User, models.PROTECT, related_name="tokens")
    name = models.CharField(max_length=100)
    prefix = models.CharField(max_length=16)  # enough of the secret to recognise it by
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True)
    last_used_at = models.DateTimeField(null=True)

    fixed_fields = ("user_id", "name", "prefix", "created_at", "expires_at")
    audited_fields = (*fixed_fields, "revoked_at")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.name} ({self.prefix}…)"

    @property
    def is_live(self) -> bool:
        return self.revoked_at is None and self.expires_at > timezone.now()
