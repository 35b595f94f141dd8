"""The commands behind dvc.yaml and the Makefile."""

import sys

# For nbformat, jsonschema would spend two seconds on this optional grammar for web addresses.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
