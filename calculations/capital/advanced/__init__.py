"""The advanced CVA charge (CRR Art. 383 as it stood until 2024)."""
