"""What every layer uses: arrays, findings, progress and CSV."""
