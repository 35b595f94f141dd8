"""The commands behind dvc.yaml and the Makefile."""
