"""How alike two covers are."""
