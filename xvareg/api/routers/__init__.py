"""One module for each subject. Its `router` is mounted under /institutions/{institution}, unless it sets `PREFIX`.

A router reads by default (`Router(auth=READ)`), and each route that acts names its roles.
"""
