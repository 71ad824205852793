"""Every correction of a released figure, as data, with the books and figures that it can reach.

Each file in `areas/` lists the corrections of one subject, and the module of the same name holds their predicates.
docs/doing/corrections.md says how to add one.
"""
