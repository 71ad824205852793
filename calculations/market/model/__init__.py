"""The risk factors and their parameters, stated or calibrated."""
