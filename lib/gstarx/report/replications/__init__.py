"""What the replication notebooks compute and say: the scorecard, and a part for each thesis."""
