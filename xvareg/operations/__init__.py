"""Keeping an installation running: workers, scheduled work, health, verification and backups."""
