"""What the commands do, as functions that take a driver and return a result."""
