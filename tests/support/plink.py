"""Writes PLINK sets."""

from pathlib import Path

import numpy as np

CODES = {2: 0b00, -1: 0b01, 1: 0b10, 0: 0b11}


def save_plink(stem, counts, variants=None, y=None):
    """`counts` is samples by variants, with -1 for a missing call. A variant is a line of .bim."""
    samples, width = counts.shape
    bed = bytearray(b"\x6c\x1b\x01")
    for column in counts.T:
        for first in range(0, samples, 4):
            bed.append(sum(CODES[c] << 2 * k for k, c in enumerate(column[first : first + 4])))
    variants = variants or [f"1 rs{j} 0 {j + 1} A G" for j in range(width)]
    y = np.full(samples, -9) if y is None else y
    Path(f"{stem}.bed").write_bytes(bed)
    Path(f"{stem}.bim").write_text("".join(f"{variant}\n" for variant in variants))
    Path(f"{stem}.fam").write_text("".join(f"f{i} p{i} 0 0 1 {y[i]}\n" for i in range(samples)))
    return f"{stem}.bed"
