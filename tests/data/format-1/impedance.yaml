format: 1
stackup: stackup.yaml
model: field
tolerance: 10%
ignore_shorter_than: 2mm
assume_planes: false
fail_on_findings: true
targets:
  - {net: "/S*", single: 60, differential: 100, tolerance: 5%}
  - {netclass: Default, single: 50}
waivers:
  - {finding: plane-gap, net: /SIG, layer: F.Cu, at: [110, 100], reason: on purpose}
findings: {return_via_within: 2mm, plane_edge_length: 2mm, uncoupled_length: 5mm, skew: 5ps}
fab_tolerances: {width: 0.02mm, height: 10%, copper: 20%, er: 5%}
