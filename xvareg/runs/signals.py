"""What the apps above this one are asked about a run."""

from django.dispatch import Signal

# Sent with `run`. A receiver that answers True makes it stale.
overtaken = Signal()
