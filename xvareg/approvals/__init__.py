"""What needs a second person: overrides, standing changes, supervisory permissions and confirmations."""
