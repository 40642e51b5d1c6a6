# The class "50ohm" needs no entry: its name gives its target.
tolerance: 10%
targets:
  - {netclass: USB, differential: 90}
