"""Adapters to other tools. Each needs an extra of its own, and is thin over the public calls."""
