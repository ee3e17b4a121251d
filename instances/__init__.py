"""Where problems come from: bundled files, random generators, and the readers of users' files.

`keys` names the values of a problem, and `messages` collects what a reader has to tell its user.
"""
