"""Auto for days and weeks, where a matrix of periods by periods would be too large."""
