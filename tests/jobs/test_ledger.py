"""Forked processes share out their work, and none needs another to finish."""

import subprocess
import sys

import pytest

from kicad_impedance.base import can_keep_a_ledger

pytestmark = pytest.mark.skipif(not can_keep_a_ledger(), reason="needs Linux")

PROGRAM = """
import os, resource, sys
from kicad_impedance.base import Ledger

case, parent, worked = sys.argv[1], os.getpid(), []

def squares(keys):
    if case == "dies" and os.getpid() != parent:
        os._exit(9)
    worked.extend(keys)
    return [key * key for key in keys]

ledger = Ledger(squares)
if case == "full":
    resource.setrlimit(resource.RLIMIT_FSIZE, (20, 20))
if not os.fork():
    ledger.values(range(30))
    os._exit(0)
os.wait()
assert ledger.values(range(20, 40)) == [key * key for key in range(20, 40)]
print(sorted(set(worked) & set(range(20, 40)))[0], ledger.closed()[39])
"""


@pytest.mark.parametrize("case, first_worked", [("lives", 30), ("dies", 20), ("full", 20)])
def test_what_another_has_found_is_not_worked_out_again(case, first_worked):
    said = subprocess.check_output([sys.executable, "-c", PROGRAM, case], timeout=60)
    assert list(map(int, said.split())) == [first_worked, 1521]
