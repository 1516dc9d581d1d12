"""The session's work for reflectors: findings and their remedies, products, the report."""
