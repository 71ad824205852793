"""Securities financing: repos, loans of securities and margin loans, under the comprehensive method."""
