"""The stored model: its names and format, the records, the lease, and reading a result back."""
