# The figures in the README of HackRF One, by Michael Ossmann. It gives none for the mask.
mask: {thickness: 0.01, er: 3.3, assumed: [thickness, er]}
layers:
  - {copper: 1.7mil}
  - {prepreg: 11.9mil, er: 4.5}
  - {copper: 1.4mil}
  - {core: 28mil, er: 4.5}
  - {copper: 1.4mil}
  - {prepreg: 11.9mil, er: 4.5}
  - {copper: 1.7mil}
