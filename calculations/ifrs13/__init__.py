"""CVA and DVA under IFRS 13, the other valuation adjustments, and limits."""
