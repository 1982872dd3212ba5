"""Tables to a plan: what each column holds, and which columns make each series."""
