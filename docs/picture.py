"""Draw the README's picture from the samples: ``python docs/picture.py``."""

from pathlib import Path

import numpy as np

import texloom as tl

sheet = np.full((380, 3 * 388 - 8), 255, np.uint8)
for i, sample in enumerate([tl.samples.gravel(), tl.samples.grass(), tl.samples.brick()]):
    example, panel = sample[:150, :150], sheet[:, i * 388 :][:, :380]
    panel[...] = tl.synthesize(example, panel.shape)
    panel[:154, :154] = np.pad(example, (0, 4), constant_values=255)
tl.imwrite(Path(__file__).with_name("picture.png"), sheet)
