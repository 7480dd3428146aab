import atexit
import os
import shutil
import tempfile

import pytest

# Each worker has its own session folder, or Open MPI jobs that overlap would delete each other's.
os.environ["OMPI_MCA_orte_tmpdir_base"] = sessions = tempfile.mkdtemp(prefix="lassotune-mpi-")
atexit.register(shutil.rmtree, sessions, ignore_errors=True)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
