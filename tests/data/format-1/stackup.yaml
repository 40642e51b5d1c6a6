format: 1
name: Two layers
source: Made up for this test
date: 2026-12-20
mask: {thickness: 0.03, on_copper: 0.015, er: 3.8, assumed: [er]}
bottom_mask: {thickness: 0.02}
layers:
  - {copper: 1oz, etch: 0.018}
  - {prepreg: 0.1, er: 4.4, material: "2116"}
  - {core: 0.05, er: 4.6, assumed: [thickness]}
  - {dielectric: 0.05, er: 4.2}
  - {copper: 0.035}
