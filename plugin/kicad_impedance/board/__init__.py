"""Private. Text in, plain board model out; edits as text splices."""
