"""From an entry of params.yaml to its panel and its models."""
