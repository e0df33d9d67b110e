from lfm_core.kernel.entries import Entry

# The tests' graphs are small, and it is the machine code that they must hold to the rules.
Entry.may_interpret = False
