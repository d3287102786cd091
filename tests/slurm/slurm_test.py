"""Runs `tiersim run --slurm` against a real Slurm of one node, and compares it with a local run.

`./dev test-slurm` starts this as root in new network and process namespaces, so the daemons can be reached
from nowhere else and cannot outlive the test.

usage: slurm_test.py TIERSIM SLURM_ROOT
"""

import json
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
import unittest
from collections.abc import Callable
from pathlib import Path

ARRAY_TASKS = 3
CONFIG = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmUser=root
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
MaxArraySize=5
SchedulerParameters=max_array_tasks={tasks},batch_sched_delay=0,sched_interval=1
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName=node NodeHostname={host} NodeAddr=127.0.0.1 CPUs=2
PartitionName=usual Nodes=node Default=YES State=UP
PartitionName=other Nodes=node State=UP
"""
STUDY = """\
repeat = 2
[tier.ram]
capacity = 50
next = "disk"
[tier.disk]
device = "hdd-7200"
[stream.app]
pattern = "zipf"
blocks = 500
requests = 2000
[stream.log]
trace = "log.csv"
[sweep]
"tier.ram.capacity" = [20, 80]
[[variant]]
name = "LRU"
[[variant]]
name = "'; touch $(touch injected) \\n#SBATCH --hold"
set = { "tier.ram.policy" = "arc" }
"""
OUT = "it's $(touch injected) 100%a"


def run(*command: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)


def wait_for(what: str, condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 300
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(what)
        time.sleep(0.2)


def stop(daemon: "subprocess.Popen[bytes]") -> None:
    daemon.terminate()
    try:
        daemon.wait(timeout=20)
    except subprocess.TimeoutExpired:
        daemon.kill()
        daemon.wait()


def jobs() -> dict[str, str]:
    """The partition of each job that Slurm remembers, and of each task of an array."""
    lines = run("squeue", "--noheader", "--states=all", "--array", "--format=%i %P").stdout.splitlines()
    return {line.split()[0]: line.split()[1] for line in lines}


class SlurmTest(unittest.TestCase):
    tiersim: str
    slurm: Path

    @classmethod
    def setUpClass(cls) -> None:
        if os.getpid() != 1 or run("ip", "-oneline", "link", "show", "up").stdout:
            raise RuntimeError("this test needs namespaces of its own; start it with ./dev test-slurm")
        subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
        # Slurm's address look-up fails on a machine that has only 127.0.0.1.
        subprocess.run(["ip", "address", "add", "127.0.0.2/8", "dev", "lo"], check=True)
        folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        host = socket.gethostname().split(".")[0]
        (folder / "slurm.conf").write_text(CONFIG.format(host=host, folder=folder, tasks=ARRAY_TASKS))
        for name in [name for name in os.environ if name.startswith(("SLURM_", "SBATCH_", "SQUEUE_"))]:
            del os.environ[name]
        os.environ["SLURM_CONF"] = str(folder / "slurm.conf")
        os.environ["PATH"] = f"{cls.slurm}/usr/bin:{os.environ['PATH']}"
        daemons = cls.slurm / "usr/sbin"
        log = cls.enterClassContext((cls.slurm / "daemons.log").open("w"))
        for command in ([f"{daemons}/slurmctld-wlm", "-D"],
                        [f"{daemons}/slurmd-wlm", "-D", "-N", "node", "-d", f"{daemons}/slurmstepd-wlm"]):
            cls.addClassCleanup(stop, subprocess.Popen(command, stdout=log, stderr=log, cwd=folder))
        wait_for(f"the node did not come up; see {log.name}", lambda: "idle" in run("sinfo").stdout)

    def setUp(self) -> None:
        os.chdir(self.enterContext(tempfile.TemporaryDirectory()))
        self.addCleanup(os.chdir, "/")
        Path("study.toml").write_text(STUDY)
        Path("log.csv").write_text("block\n" + "".join(f"{i * i % 97}\n" for i in range(300)))

    def study(self, *options: str, status: int = 0) -> subprocess.CompletedProcess[str]:
        result = run(self.tiersim, "run", "study.toml", *options)
        self.assertEqual(result.returncode, status, result.stderr)
        return result

    def test_gives_the_files_of_a_local_run_within_the_array_limit(self) -> None:
        self.study("--out", "local")
        before = jobs()
        self.study("--out", OUT, "--slurm", "--sbatch=--partition=other", "--sbatch=--begin=now+2")
        Path("study.toml").write_text("edited while the jobs wait")
        wait_for("the jobs did not end", lambda: run("squeue", "--noheader").stdout == "")
        for name in ("results.json", "results.csv", "resolved.toml"):
            self.assertEqual(Path(OUT, name).read_text(), Path("local", name).read_text())
        partitions = [partition for job, partition in jobs().items() if job not in before]
        self.assertEqual(partitions, ["other"] * (ARRAY_TASKS + 1))
        self.assertEqual(len(list(Path(OUT, "slurm").glob("*.log"))), ARRAY_TASKS + 1)
        self.assertEqual(list(Path().rglob("injected")), [])

    def test_submits_only_what_is_not_saved(self) -> None:
        local = self.study("--json", "--out", "out").stdout
        next(Path("out/cells").iterdir()).unlink()
        resumed = self.study("--json", "--out", "out", "--slurm", "--wait", "--jobs", "1")
        self.assertIn("1 runs in 1 tasks", resumed.stderr)
        self.assertEqual(resumed.stdout, local)
        before = jobs()
        self.assertEqual(self.study("--json", "--out", "out", "--slurm", "--wait").stdout, local)
        self.assertEqual(jobs(), before)

    def test_reports_a_cell_that_fails_and_keeps_the_others(self) -> None:
        options = ("--json", "--set", "sweep.warmup=[9, 9999]")
        local = json.loads(self.study(*options, status=2).stdout)["runs"]
        result = self.study(*options, "--out", "out", "--slurm", "--wait", "--slurm-tasks", "2", status=2)
        self.assertIn("in 2 tasks", result.stderr)
        self.assertIn("the warm-up takes the whole run", result.stderr)
        runs = json.loads(result.stdout)["runs"]
        self.assertEqual([run for run in runs if "error" not in run], [local[i] for i in (0, 1, 4, 5)])

    def test_names_the_runs_of_a_cancelled_array(self) -> None:
        submitted = self.study("--out", "out", "--slurm", "--sbatch=--hold").stdout
        merge, array = re.findall(r"\d+", submitted)
        subprocess.run(["scancel", array], check=True)
        subprocess.run(["scontrol", "release", merge], check=True)
        wait_for("the merge did not end", lambda: run("squeue", "--noheader").stdout == "")
        self.assertEqual(Path(f"out/slurm/merge-{merge}.log").read_text().count("missing: "), 8)
        self.assertFalse(Path("out/results.json").exists())

    def test_says_why_sbatch_refused(self) -> None:
        result = self.study("--out", "out", "--slurm", "--sbatch=--partition=absent", status=1)
        self.assertIn("invalid partition", result.stderr)


if __name__ == "__main__":
    SlurmTest.tiersim = str(Path(sys.argv[1]).resolve())
    SlurmTest.slurm = Path(sys.argv[2]).resolve()
    unittest.main(argv=sys.argv[:1] + sys.argv[3:], verbosity=2)
