"""The standardised approach to CVA risk, SA-CVA (CRR Art. 383-383z)."""
