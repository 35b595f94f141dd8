"""Runs the notebooks and publishes them: the commands, the studies, the export and the site."""
