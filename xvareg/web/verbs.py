"""What can be done to a proposal, by the name that its service and its route give it."""

from calculations.language import say_as

VERBS = {
    "approve": say_as("button", "Approve"),
    "reject": say_as("button", "Reject"),
    "withdraw": say_as("button", "Withdraw"),
    "revoke": say_as("button", "Revoke"),
    "edit": say_as("button", "Edit"),
    "renew": say_as("button", "Renew"),
}
