"""How the steps of a mapping change a sheet: `filters`, then `scales`, `directions` and `legs`."""
