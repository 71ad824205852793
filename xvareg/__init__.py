"""The Django project and the command line. Importing it is cheap: Django starts only for commands that need it."""
