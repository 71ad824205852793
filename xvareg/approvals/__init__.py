"""What needs a second person: overrides, standing changes and supervisory permissions."""
