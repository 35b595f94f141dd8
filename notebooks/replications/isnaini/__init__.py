"""The replication of Isnaini (2020): GSTARX for Japanese visitors."""
