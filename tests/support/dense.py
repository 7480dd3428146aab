"""Dense data files. Apart from program.py, which is also used where h5py is not installed."""

import h5py


def save_dense(path, X, y):
    with h5py.File(path, "w") as file:
        file["X"], file["y"] = X, y
    return path
