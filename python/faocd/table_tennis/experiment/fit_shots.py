"""Fits the shot generator to half of a file of real shots, and prints shot_mixture.json."""

import argparse
import json

import numpy as np
from sklearn.mixture import GaussianMixture

from faocd.table_tennis import shots

COMPONENTS = 8
CREDIT = (
    "A Gaussian mixture fitted to ball states from D'Ambrosio et al., Achieving Human Level "
    "Competitive Robot Table Tennis (ICRA 2025). Copyright 2025 Google LLC, CC BY 4.0."
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shots", help="rallies.json")
    real = shots.fitted_half(shots.load(parser.parse_args().shots))
    rows = shots.playable(real)
    scale = rows.std(axis=0)
    mixture = GaussianMixture(COMPONENTS, n_init=3, random_state=0).fit(rows / scale)
    fitted = {
        "credit": CREDIT,
        "keys": shots.KEYS,
        "weights": mixture.weights_.round(4).tolist(),
        "means": (mixture.means_ * scale).round(4).tolist(),
        "cholesky": (scale[:, None] * np.linalg.cholesky(mixture.covariances_)).round(4).tolist(),
    }
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in fitted.items())
    print("{", ",\n".join(lines), "}", sep="\n")


if __name__ == "__main__":
    main()
