"""Looking a run over: its findings and their explanations, its movement, and the questions asked of it."""
