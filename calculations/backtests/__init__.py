"""Back-testing (CRR Art. 294): the model's forecasts against what followed."""
