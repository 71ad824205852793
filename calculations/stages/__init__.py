"""What a stage of a run is given, and what it gives back."""
