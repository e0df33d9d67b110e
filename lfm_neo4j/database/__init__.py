"""The seam to the driver: connect, retry, batch, page and quote. It knows nothing of communities."""
