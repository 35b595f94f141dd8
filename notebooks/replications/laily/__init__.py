"""The replication of Laily (2020): banknote flows on Java."""
