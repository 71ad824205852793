"""Joining our xBRL-CSV package to the rest of its module. `reading` takes a package apart, and `joining` merges two."""
