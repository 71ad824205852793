"""The standardised approach for counterparty credit risk (CRR Art. 274-280f; Basel CRE52)."""
