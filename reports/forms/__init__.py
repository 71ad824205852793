"""The supervisor's forms, their validation and their xBRL-CSV package.

`layouts` reads the official codes and blocked cells from our extract of the EBA's data point model. `sources` turns a
run into a few flat tables. Each module of `templates` says, as data, which of their rows and columns make each cell.
`filling` is the way in.
"""
