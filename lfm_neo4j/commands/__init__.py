"""One module for each thing that a user can do, as a function of the caller's driver."""
